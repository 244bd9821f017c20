// Two ways in which block RAM on a chip differs from a simulator's. Each read of such a kind gives x on the host, and
// there is a warning only if that x reaches an output. The board's outputs play no part, so a real one is no different.
import type { TaskOptions } from '../../common/task.js';
import { warn } from '../../common/warnings.js';
import { LOW } from '../../fpga/circuit.js';
import { toMHz } from '../../fpga/clock/setting.js';
import { partsOf } from '../../fpga/closed-loop.js';
import { synthesiseCircuit, type DutCircuit, type LoadedDut } from '../../fpga/dut-circuit.js';
import { RAM_WAKES_AFTER_SECONDS } from '../../fpga/ice40/cells/block-ram.js';
import { TernarySimulator, X, type Level } from '../../fpga/simulator/ternary.js';
import type { Vector } from '../../vectors/vector.js';

/** The host is slower than a chip, so it follows only so many of the cycles that a board runs at its own clock. */
export const MAX_UNSTREAMED_CYCLES = 1 << 16;
/** How long a design's reset input is taken to be held after configuration. */
const RESET_SECONDS = 15e-6;
/** Looking for an x in all of the state costs more than a cycle does. */
const CYCLES_PER_SEARCH = 256;

/** One simulation, in which the reads that `isUndefined` picks give x. */
class ReadTracer {
  readonly simulator: TernarySimulator;
  /** The memories that have had their warning. */
  readonly named = new Set<string>();
  private cycle = 0;

  constructor(
    private readonly circuit: DutCircuit,
    isUndefined: (ram: number, stored: Level, collides: boolean) => boolean,
    private readonly report: (memory: string, cycle: number) => void,
  ) {
    this.simulator = new TernarySimulator(circuit, (ram, stored, collides) =>
      isUndefined(ram, stored, collides) ? X + this.cycle * circuit.rams.length + ram : stored,
    );
  }

  step(vector: Vector): void {
    const { rams } = this.circuit;
    if (vector.first) this.cycle = 0;
    this.simulator.step(vector);
    this.cycle++;
    for (const level of this.simulator.outputs) {
      if (level < X) continue;
      const { name } = rams[(level - X) % rams.length]!;
      if (!this.named.has(name)) this.report(name, Math.floor((level - X) / rams.length));
      this.named.add(name);
    }
  }
}

/** Takes the next cycle, and says whether it needs more. */
type Watcher = (vector: Vector) => boolean;

/** Yosys puts a bypass around an ordinary memory, which stops the x. */
function watchCollisions(circuit: DutCircuit, task: TaskOptions): Watcher[] {
  const written = new Set(circuit.rams.filter(({ write }) => write.enable !== LOW).map(({ name }) => name));
  if (written.size === 0) return [];
  const tracer = new ReadTracer(
    circuit,
    (_ram, _stored, collides) => collides,
    (memory, cycle) =>
      warn(
        task,
        `In cycle ${cycle} a word of the memory ${memory} is read while it is written, and the value reaches an output. ` +
          'Block RAM leaves it undefined, and synthesis added no logic to cover that. Avoid the read, or drop no_rw_check.',
      ),
  );
  return [
    (vector) => {
      tracer.step(vector);
      return tracer.named.size < written.size;
    },
  ];
}

/** Plays the stimulus as if it began at configuration. The test shell waits for the RAM, so no board shows this. */
function watchEarlyReads(circuit: DutCircuit, { dut, clockHz }: LoadedDut, task: TaskOptions): Watcher[] {
  const isInitialised = circuit.rams.map(({ initial }) => initial.some((word) => word !== 0));
  if (!isInitialised.includes(true)) return [];
  const asleep = Math.ceil(RAM_WAKES_AFTER_SECONDS * clockHz);
  const hasReset = partsOf(dut).every(({ wiring }) => wiring.rst);
  let clocks = 0;
  const tracer = new ReadTracer(
    circuit,
    // It reads 0, so only a 1 comes out wrong.
    (ram, stored) => clocks < asleep && isInitialised[ram]! && stored !== 0,
    (memory) =>
      warn(
        task,
        `By itself on a chip, ${dut.ports.name} would use the memory ${memory} before it is ready, and no reset covers that. ` +
          `Block RAM reads 0 for about ${1e6 * RAM_WAKES_AFTER_SECONDS} µs after configuration, which is ${asleep} cycles at ${toMHz(clockHz)} MHz. ` +
          `Hold the design in reset for ${1e6 * RESET_SECONDS} µs, as a power-on counter can.`,
      ),
  );
  return [
    (vector) => {
      const { inputs } = vector;
      for (; hasReset && clocks < RESET_SECONDS * clockHz; clocks++)
        tracer.simulator.step({ first: false, inputs, rst: true });
      tracer.step({ ...vector, powerOn: clocks === 0 || vector.powerOn });
      clocks++;
      return clocks < asleep || clocks % CYCLES_PER_SEARCH !== 0 || tracer.simulator.holdsUnknown;
    },
  ];
}

/** Gives a function that takes a stimulus, part by part, and raises the warnings. */
export async function watchRams(loaded: LoadedDut, task: TaskOptions): Promise<(vectors: readonly Vector[]) => void> {
  if (!partsOf(loaded.dut).some(({ needsConfiguration }) => needsConfiguration)) return () => undefined;
  const circuit = await synthesiseCircuit(loaded.dut, loaded, task);
  let watchers = [...watchCollisions(circuit, task), ...watchEarlyReads(circuit, loaded, task)];
  let held = 0;
  const step = (vector: Vector): void => void (watchers = watchers.filter((watch) => watch(vector)));
  return (vectors) => {
    for (const { first, powerOn, inputs, rst, en, hold = 0 } of watchers.length > 0 ? vectors : []) {
      // Unknown inputs are left out: the board is given 0 for them.
      step({ first, powerOn, inputs, rst, en });
      for (let left = hold; left > 0 && held++ < MAX_UNSTREAMED_CYCLES; left--) step({ first: false, inputs });
      if (held > MAX_UNSTREAMED_CYCLES) watchers = [];
    }
  };
}
