// Every signal of a design for a VCD, from a replay beside the run.

import { count } from '../../../common/progress.js';
import type { TaskOptions } from '../../../common/task.js';
import type { LoadedDut } from '../../../fpga/dut-circuit.js';
import { outerPorts } from '../../../fpga/dut.js';
import { loadSourceCircuit, type NamedCircuit } from '../../../fpga/inside/signals.js';
import { findReleased, widthOf } from '../../../vectors/ports.js';
import { randomStimulus } from '../../../vectors/random.js';
import { formatTrace, type CycleRecord } from '../../../vectors/trace.js';
import type { Vector } from '../../../vectors/vector.js';
import { traceVcd, type InnerSignals } from '../../../vectors/write-vcd.js';
import type { Cause } from '../result.js';
import { listCycles, type Failed } from './course.js';
import { SignalReplay } from './replay.js';

/** A larger memory's words are left out. */
const MAX_WORDS = 1024;
/** The cycles times the gates that the host goes through to reach a soak's mismatch, which take it some seconds. */
const MAX_SKIPPED_WORK = 3e9;
/** The cycles that are kept on each side of a cause. */
const AROUND_CAUSE = 32;

export class ReplayedSignals implements InnerSignals {
  readonly signals: InnerSignals['signals'];
  private readonly replay: SignalReplay;
  private readonly released: (word: bigint) => bigint;
  private readonly changed = new Set<number>();
  private cycles = 0;
  private differing = 0;
  private firstDiffering = 0;
  private isLost = false;

  /** `soakSeed` gives the cycles before the first that is shown. */
  static async load(loaded: LoadedDut, task: TaskOptions, soakSeed?: number): Promise<ReplayedSignals> {
    return new ReplayedSignals(loaded, await loadSourceCircuit(loaded, task), soakSeed);
  }

  private constructor(
    private readonly loaded: LoadedDut,
    circuit: NamedCircuit,
    private readonly soakSeed?: number,
  ) {
    const large = circuit.memories!.filter(({ words }) => words.length > MAX_WORDS).map(({ name }) => `${name}[`);
    const signals = circuit.signals.filter(({ name }) => !large.some((start) => name.startsWith(start)));
    const hasSoleClock = loaded.dut.wiring.clk?.inverted === false;
    this.signals = signals.map(({ name, nets, kind }) => ({
      name,
      width: nets.length,
      isClock: kind === 'clock' && hasSoleClock && nets.length === 1,
    }));
    this.replay = new SignalReplay({ ...circuit, signals });
    this.released = findReleased(outerPorts(loaded.dut));
  }

  /** Replays a cycle that is not shown. */
  skip(vector: Vector): void {
    this.replay.onClock = (changed = new Set()) => changed.forEach((signal) => this.changed.add(signal));
    this.replay.step(vector);
  }

  step(record: CycleRecord, write: (signal: number, digits: string) => void): boolean {
    const { replay, changed, soakSeed } = this;
    if (this.cycles++ === 0 && soakSeed !== undefined) this.skipSoak(soakSeed, record.cycle);
    if (this.isLost) return false;
    replay.onClock = (fresh) => {
      for (const signal of fresh ? [...changed, ...fresh] : []) write(signal, replay.read(signal));
      if (fresh) changed.clear();
    };
    replay.step({ ...record, first: record.cycle === 0 });
    const { outputs } = replay;
    const agrees = ((outputs ^ (record.actual ?? outputs)) & ~this.released(outputs)) === 0n;
    if (!agrees && this.differing++ === 0) this.firstDiffering = record.cycle;
    return agrees;
  }

  describe(): string {
    const { cycles, differing, firstDiffering } = this;
    const start = "The waveforms inside the design come from the host's replay";
    if (this.isLost) return 'The waveforms inside the design are missing, since the host cannot replay so long a soak.';
    if (differing === 0) return `${start}, which agreed with the board on all outputs in ${count(cycles, 'cycle')}.`;
    return `${start} of its source, which differed from the board in ${count(differing, 'cycle')}, first in cycle ${firstDiffering}.`;
  }

  private skipSoak(seed: number, cycles: number): void {
    this.isLost = cycles * this.replay.circuit.luts.size > MAX_SKIPPED_WORK;
    for (const vectors of randomStimulus(widthOf(outerPorts(this.loaded.dut).inputs), seed, this.isLost ? 0 : cycles))
      for (const vector of vectors) this.skip(vector);
  }
}

/** A VCD of every signal in the cycles around a cause, or around the mismatch if no signal was named. */
export async function traceAroundCause(failed: Failed, cause: Cause): Promise<string> {
  const { loaded, mismatch, reference, signal } = failed;
  const { cycle: middle = mismatch.cycle, run: wanted = mismatch.run } = cause;
  const inside = await ReplayedSignals.load(loaded, { signal });
  const records: CycleRecord[] = [];
  for await (const cycles of listCycles(failed)) {
    for (const [vector, { cycle, run }] of cycles) {
      if (run < wanted || (run === wanted && cycle < middle - AROUND_CAUSE)) inside.skip(vector);
      else if (run === wanted && cycle <= middle + AROUND_CAUSE)
        records.push({ ...vector, cycle, expected: 0n, rows: [] });
    }
    if (records.at(-1)?.cycle === middle + AROUND_CAUSE) break;
  }
  return formatTrace(traceVcd({ ports: { ...reference.ports, outputs: [] }, rows: [] }, undefined, inside), records);
}
