import type { Target, SteppedCycles } from '../../board/target.js';
import { trackProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf } from '../../vectors/ports.js';
import type { CoverageCollector, Reference } from '../../vectors/reference.js';
import { signatureOf } from '../../vectors/signature.js';
import type { CycleRecord } from '../../vectors/trace.js';
import type { Stimulus, Vector } from '../../vectors/vector.js';
import { Comparison, CYCLES_BEFORE } from './comparison.js';
import type { Span } from './narrow.js';
import type { SoakBlock } from './result.js';

// A position counts cycles from the start of the stimulus, and a cycle's number from the start of its run.

/** Sees each vector once, with the board's word for it, and gives the vectors to compare the board with. */
export type Inspector = (vectors: readonly Vector[], words: readonly bigint[]) => Promise<readonly Vector[]>;

export interface Setting {
  readonly reference: Reference;
  readonly target: Target;
  readonly task: TaskOptions;
  readonly coverage?: CoverageCollector;
  /** Writes to the traces, if there are any. `position` is that of the first record. */
  readonly write?: (records: readonly CycleRecord[], position: number) => Promise<void>;
  readonly inspect?: Inspector;
  /** A replay stops at this position, by which the fault should have shown again. */
  readonly giveUpAt?: number;
}

/** The positions of a hold whose signature was wrong. */
export interface WrongHold extends Span {
  readonly block: SoakBlock;
}

/** One pass of a stimulus through the board and the reference. It ends at a wrong signature. */
export class Playback {
  readonly comparison: Comparison;
  wrongHold?: WrongHold;
  heldCycles = 0;
  #holds = 0;
  #position = 0;
  #cycle = 0;

  constructor(private readonly setting: Setting) {
    this.comparison = new Comparison(setting.reference.ports, setting.reference.datapath?.outputs);
  }

  async play(stimulus: Stimulus): Promise<void> {
    const { target, task, write, inspect, giveUpAt } = this.setting;
    const { comparison } = this;
    const progress =
      giveUpAt === undefined
        ? trackProgress(task, 'Streamed', stimulus.shareAfter)
        : trackProgress(task, 'Replayed', (cycles) => cycles / giveUpAt);
    for await (const stepped of target.play(stimulus)) {
      const { held, words } = stepped;
      const vectors = inspect && !held ? await inspect(stepped.vectors, words) : stepped.vectors;
      const records = held ? this.#compareHeld(held) : await this.#compare({ vectors, words });
      if (this.wrongHold) return;
      await write?.(records, this.#position);
      this.#position += held?.cycles ?? records.length;
      if (comparison.failed ? comparison.complete && !write : this.#position >= (giveUpAt ?? Infinity)) return;
      progress(this.#position);
    }
  }

  async #compare({ vectors, words }: SteppedCycles): Promise<CycleRecord[]> {
    const { reference, coverage } = this.setting;
    const predictions = await reference.predict(vectors, words);
    return vectors.map((vector, index) => {
      if (vector.first) this.#cycle = 0;
      if (!this.comparison.failed) coverage?.observe(vector, words[index]);
      const { inputs, rst, en, unknown, rstUnknown, enUnknown } = vector;
      const { outputs: expected, mask, rows } = predictions[index]!;
      const [cycle, actual] = [this.#cycle++, words[index]!];
      const record = { cycle, inputs, rst, en, unknown, rstUnknown, enUnknown, rows, expected, actual };
      return this.comparison.add(record, vector.expected, mask);
    });
  }

  /** If the signature vouches for the cycles, the reference's words stand for the board's. */
  #compareHeld({ inputs, cycles, signature }: NonNullable<SteppedCycles['held']>): CycleRecord[] {
    const { reference, coverage, write } = this.setting;
    const { comparison } = this;
    const predictions = reference.hold!(inputs, cycles);
    const block = { block: this.#holds++, firstCycle: this.#cycle, cycles };
    if (signature !== signatureOf(predictions, widthOf(reference.ports.outputs))) {
      this.wrongHold = { from: this.#position, to: this.#position + cycles, block };
      return [];
    }
    this.#cycle += cycles;
    this.heldCycles += cycles;
    const records = predictions.slice(write ? 0 : -CYCLES_BEFORE).map(({ outputs, rows }, index, { length }) => ({
      ...{ cycle: this.#cycle - length + index, inputs, rst: false, en: true },
      ...{ rows, expected: outputs, actual: outputs },
    }));
    if (comparison.failed) return records;
    coverage?.hold(inputs, cycles);
    // The last few may be shown before a mismatch.
    const shown = records.slice(-CYCLES_BEFORE);
    comparison.addHeld(cycles - shown.length);
    for (const record of shown) comparison.add(record);
    return records;
  }
}
