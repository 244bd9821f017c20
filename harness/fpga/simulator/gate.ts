import { INPUT_TABLES } from '../../common/truth-table.js';
import { HIGH, type Lut, type Net } from '../circuit.js';

/** A net without which many enables are low. While the shell has paused its design, one test skips all of that. */
export interface CommonEnable {
  readonly net: Net;
  /** Whether another net is low whenever this one is. */
  covers(enable: Net): boolean;
}

/** The net that the most enables imply, by AND-decomposition of their LUTs. `HIGH` where there is none. */
export function commonGate(luts: ReadonlyMap<Net, Lut>, enables: readonly Net[]): CommonEnable {
  const known = new Map<Net, ReadonlySet<Net>>();
  function implied(net: Net): ReadonlySet<Net> {
    if (!known.has(net)) {
      const { inputs = [], table = 0 } = luts.get(net) ?? {};
      const factors = inputs.filter((_, pin) => (table & ~INPUT_TABLES[pin]!) === 0);
      known.set(net, new Set(factors.flatMap((factor) => [factor, ...implied(factor)])));
    }
    return known.get(net)!;
  }

  const counts = new Map<Net, number>([[HIGH, 0]]);
  for (const enable of new Set(enables)) for (const net of implied(enable)) counts.set(net, (counts.get(net) ?? 0) + 1);
  const [net] = [...counts].reduce((best, next) => (next[1] > best[1] ? next : best));
  return { net, covers: (enable) => implied(enable).has(net) };
}
