import { LOW, type Circuit } from '../circuit.js';
import { CompiledSimulator } from './compiled.js';

export interface NetToggles {
  readonly name: string;
  /** The name of the cell that drives it. */
  readonly driver: string;
  readonly toggles: number;
}

export interface ToggleCounts {
  readonly cycles: number;
  /** The clock's nets are not among them. */
  readonly nets: readonly NetToggles[];
  /** The flip-flops and RAM ports on the clock. */
  readonly clockLoad: number;
}

/**
 * Counts how often each net of a circuit differs from one clock to the next; glitches are not seen.
 * `stimulus` gives the input ports by name for each clock of `clk`. A port that it leaves out is 0.
 */
export async function countToggles(
  circuit: Circuit,
  stimulus: Iterable<Readonly<Record<string, bigint>>>,
): Promise<ToggleCounts> {
  const { wires, inputs, flipFlops, rams } = circuit;
  const watched = wires.map(({ net }) => net);
  const chip = await CompiledSimulator.load(circuit, [...inputs.values()].flat(), watched);
  chip.wakeRams();

  const toggles = new Float64Array(wires.length);
  const before = Buffer.alloc(wires.length);
  let cycles = 0;
  for (const values of stimulus) {
    const levels = [...inputs].flatMap(([port, bits]) =>
      bits.map((_, bit) => ((values[port] ?? 0n) >> BigInt(bit)) & 1n),
    );
    chip.driven.set(levels.map(Number));
    chip.run(1);
    if (cycles++ > 0)
      for (let wire = 0; wire < wires.length; wire++) toggles[wire]! += before[wire]! ^ chip.watched[wire]!;
    chip.watched.copy(before);
  }

  const ramPorts = rams.flatMap(({ read, write }) => [read, write]).filter(({ enable }) => enable !== LOW);
  const nets = wires.map(({ name, driver }, wire) => ({ name, driver, toggles: toggles[wire]! }));
  return { cycles, nets, clockLoad: flipFlops.length + ramPorts.length };
}
