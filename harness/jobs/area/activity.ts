import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readModule } from '../../fpga/netlist.js';
import { PROBE, withInputPorts } from '../../fpga/probes.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { valueOf, widthOf, type Ports } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';

/** Every architecture gets these vectors: those of `mtrom sim --cycles 5000 --seed 1`. */
export const ACTIVITY_STIMULUS = { cycles: 5000, seed: 1 } as const;

/** A stand-in for power, which knows neither the nets' capacitance nor their glitches. */
export interface SwitchingActivity {
  /** Changes of the nets that the controller drives. The clock is not among them. */
  readonly togglesPerCycle: number;
  /** The flip-flops and RAM ports that the clock drives. */
  readonly clockLoad: number;
}

/** Simulates the netlist that `placeAlone` routed. The probes around the controller are not counted. */
export async function measureActivity(netlist: string, ports: Ports): Promise<SwitchingActivity> {
  const { countToggles } = await import('../../board/virtual/toggles.js');
  const top = withInputPorts(await readModule(netlist, 'top'));
  const { nets, clockLoad } = await inWorkFolder(async (folder) => {
    const file = join(folder, 'driven.json');
    await writeFile(file, JSON.stringify({ modules: { top } }));
    return countToggles(file, pinLevels(ports));
  });
  const toggles = nets.reduce((sum, net) => sum + (net.driver.startsWith(PROBE) ? 0 : net.toggles), 0);
  return {
    togglesPerCycle: Math.round((100 * toggles) / ACTIVITY_STIMULUS.cycles) / 100,
    clockLoad: clockLoad - Object.keys(top.cells).filter((name) => name.startsWith(PROBE)).length,
  };
}

function* pinLevels(ports: Ports): Generator<Record<string, bigint>> {
  yield { rst: 1n, en: 1n };
  for (const batch of randomStimulus(widthOf(ports.inputs), ACTIVITY_STIMULUS.seed, ACTIVITY_STIMULUS.cycles)) {
    for (const { inputs } of batch) {
      const levels = ports.inputs.map((port) => [port.name, valueOf(port, inputs)] as const);
      yield { rst: 0n, en: 1n, ...Object.fromEntries(levels) };
    }
  }
}
