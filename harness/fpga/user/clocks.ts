// Finds a module's clocks, and how many of the chip's clocks it takes to give it a cycle.
import type { ClockKind } from '../../vectors/clocks.js';
import { controlNamed } from '../../vectors/control-names.js';
import { Cones } from '../cones.js';
import type { CycleShape } from '../dut.js';
import { findModel, listAsynchronous, listClocks } from '../ice40/cells/library.js';
import { listNets, nameOfNets, type Bit, type Cell, type Module } from '../netlist.js';

export interface ClockPort {
  readonly port: string;
  readonly falling: boolean;
}

export interface Clocks {
  /** Set if all of the module's state is on one edge of one input. The rest is then empty. */
  readonly sole?: ClockPort;
  /** The inputs that are clocks. */
  readonly ports: ReadonlyMap<string, ClockKind>;
  /** The other inputs that a clock or an asynchronous reset depends on. */
  readonly triggers: readonly string[];
  /** Of every net that is on a clock pin. */
  readonly names: readonly string[];
  /** The longest chain of clocks, each made from what the one before it clocks. 0 where the ports only tick. */
  readonly depth: number;
}

const CLOCK_WITHIN = /cl(?:oc)?k|(?:^|_)[st]ck(?:_|$)/i;
const ENABLE_WITHIN = /(?:^|_|clk|clock)(?:en|ena|enable|gate|sel|select|on|off|div|stop)(?:_?[nbi])?(?:_|$)/i;

/** `known` has the ports that the user, or the cell that they stand for, says are clocks. */
export function findClocks(module: Module, known: readonly string[] = []): Clocks {
  const cells = Object.values(module.cells);
  const pins = cells.flatMap(listClocks);
  const nets = [...new Set(pins.map(({ net }) => net))];
  const inputs = Object.entries(module.ports).filter(([, { direction }]) => direction === 'input');
  const portOn = (net: Bit): string | undefined =>
    inputs.find(([, { bits }]) => bits.length === 1 && bits[0] === net)?.[0];
  const edgesOf = (net: Bit): boolean[] => [
    ...new Set(pins.filter((pin) => pin.net === net).map(({ falling }) => falling)),
  ];
  const names = nets.map((net) => portOn(net) ?? nameOfNets(module, [net])).sort();

  const isDirect = nets.every((net) => portOn(net) !== undefined && edgesOf(net).length === 1);
  if (isDirect && nets.length <= 1) {
    const sole = pins[0] && { port: portOn(pins[0].net)!, falling: pins[0].falling };
    return { sole, ports: new Map(), triggers: [], names, depth: 0 };
  }

  const cones = new Cones(cells);
  const isWaveform = !isDirect || nets.some((net) => isUsedAsData(module, net));
  const ports = new Map<string, ClockKind>();
  for (const net of nets) {
    const { nets: within, state } = cones.of([net]);
    const candidates = [...within].flatMap((each) => portOn(each) ?? []);
    // Which input of a gate is the clock shows only in its name. Any other can still make edges, as a trigger.
    const isAlone = portOn(net) !== undefined || (candidates.length === 1 && state.size === 0);
    for (const port of candidates.filter((name) => isAlone || known.includes(name) || isNamedAsClock(name)))
      ports.set(port, isWaveform ? 'waveform' : edgesOf(net)[0] ? 'falling' : 'rising');
  }
  const sensitive = cones.of([...nets, ...cells.flatMap(listAsynchronous)]).nets;
  const triggers = inputs.filter(([name, { bits }]) => !ports.has(name) && bits.some((bit) => sensitive.has(bit)));
  return { ports, triggers: triggers.map(([name]) => name), names, depth: isWaveform ? findDepth(cones, nets) : 0 };
}

const isNamedAsClock = (port: string): boolean =>
  controlNamed(port)?.control === 'clk' || (CLOCK_WITHIN.test(port) && !ENABLE_WITHIN.test(port));

function findDepth(cones: Cones, clocks: readonly Bit[]): number {
  const depths = new Map<Bit, number>();
  function depthOf(clock: Bit): number {
    if (depths.has(clock)) return depths.get(clock)!;
    // A clock that is gated by what it clocks comes back to itself.
    depths.set(clock, 1);
    const earlier = [...cones.of([clock]).state].flatMap(listClocks).map(({ net }) => depthOf(net));
    return depths.set(clock, 1 + Math.max(0, ...earlier)).get(clock)!;
  }
  return Math.max(...clocks.map(depthOf));
}

export function isUsedAsData({ ports, cells }: Module, clock: Bit): boolean {
  const isRead = (cell: Cell): boolean =>
    listNets(cell, 'input').filter((net) => net === clock).length >
    listClocks(cell).filter(({ net }) => net === clock).length;
  return (
    Object.values(ports).some(({ direction, bits }) => direction === 'output' && bits.includes(clock)) ||
    Object.values(cells).some(isRead)
  );
}

/** With fewer asynchronous resets than this, a gate for each costs less than halving the speed of a soak. */
const GATES_WORTH_A_LEAD = 32;

/** A DSP's resets need the lead. With no reset of the module's own, `rst` comes to them too. */
export function shapeCycle(module: Module, { depth }: Clocks, hasReset: boolean): CycleShape {
  const cells = Object.values(module.cells).filter((cell) => listClocks(cell).length > 0);
  const ofKind = (figure: string): Cell[] => cells.filter((cell) => findModel(cell)?.figure === figure);
  const isReset = (cell: Cell): boolean => listAsynchronous(cell).length > 0;
  const hasLead =
    ofKind('dsps').some((cell) => !hasReset || isReset(cell)) ||
    (depth === 0 && ofKind('ffs').filter(isReset).length >= GATES_WORTH_A_LEAD);
  return { lead: hasLead ? 1 : 0, trail: 2 * depth };
}
