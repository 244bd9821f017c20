import type { Target, SteppedCycles } from '../../board/target.js';
import { chunks } from '../../common/lists.js';
import { trackProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf } from '../../vectors/ports.js';
import type { CoverageCollector, Reference } from '../../vectors/reference.js';
import { signatureOf, signatureOfWords } from '../../vectors/signature.js';
import type { CycleRecord } from '../../vectors/trace.js';
import type { Stimulus, Vector } from '../../vectors/vector.js';
import { Comparison, CYCLES_BEFORE } from './comparison.js';
import type { Span } from './narrow.js';
import { listVectors, type QuietVector, type Stretch } from './quiet.js';
import type { SoakBlock } from './result.js';

// A position counts cycles from the start of the stimulus, and a cycle's number from the start of its run.

/** Sees each vector once, with the board's word for it, and gives the vectors to compare the board with. */
export type Inspector = (vectors: readonly Vector[], words: readonly bigint[]) => Promise<readonly Vector[]>;

/** The vectors of a quiet stretch are made in parts, so that they die young and the heap stays small. */
const COMPARED_AT_ONCE = 256;

type Held = NonNullable<SteppedCycles['held']>;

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
  /** The signature that the board gave, where the hold was a quiet stretch of a file. */
  readonly quietSignature?: bigint;
}

/** One pass of a stimulus through the board and the reference. It ends at a wrong signature. */
export class Playback {
  readonly comparison: Comparison;
  wrongHold?: WrongHold;
  heldCycles = 0;
  #followers: Stretch | undefined;
  #holds = 0;
  #position = 0;
  #cycle = 0;

  constructor(private readonly setting: Setting) {
    this.comparison = new Comparison(setting.reference.ports, setting.reference.datapath?.outputs);
  }

  async play(stimulus: Stimulus): Promise<void> {
    const { target, task, write, giveUpAt } = this.setting;
    const { comparison } = this;
    const progress =
      giveUpAt === undefined
        ? trackProgress(task, 'Streamed', stimulus.shareAfter)
        : trackProgress(task, 'Replayed', (cycles) => cycles / giveUpAt);
    for await (const stepped of target.play(stimulus)) {
      const { held } = stepped;
      const records = await (!held
        ? this.#compare(stepped)
        : this.#followers
          ? this.#compareQuiet(held, this.#followers)
          : this.#compareHeld(held));
      if (this.wrongHold) return;
      await write?.(records, this.#position);
      this.#position += held?.cycles ?? records.length;
      if (comparison.failed ? comparison.complete && !write : this.#position >= (giveUpAt ?? Infinity)) return;
      progress(this.#position);
    }
  }

  async #compare({ vectors: played, words }: SteppedCycles): Promise<CycleRecord[]> {
    const { reference, coverage, inspect } = this.setting;
    const last: QuietVector | undefined = played.at(-1);
    this.#followers = last?.followers;
    // The followers come by themselves, so nothing must take them for a wait as well.
    const single = last?.followers ? played.with(-1, { ...last, hold: undefined }) : played;
    const vectors = (await inspect?.(single, words)) ?? single;
    const predictions = await reference.predict(vectors, words);
    return vectors.map((vector, index) => {
      if (vector.first) this.#cycle = 0;
      if (!this.comparison.failed) coverage?.observe(vector, words[index]);
      const { powerOn, inputs, rst, en, unknown, rstUnknown, enUnknown } = vector;
      const { outputs: expected, mask, rows } = predictions[index]!;
      const [cycle, actual] = [this.#cycle++, words[index]!];
      const record = { cycle, powerOn, inputs, rst, en, unknown, rstUnknown, enUnknown, rows, expected, actual };
      return this.comparison.add(record, vector.expected, mask);
    });
  }

  /** If the signature vouches for the cycles, the file's words stand for the board's. */
  async #compareQuiet({ cycles, signature }: Held, stretch: Stretch): Promise<CycleRecord[]> {
    const { words } = stretch;
    const block = { block: this.#holds++, firstCycle: this.#cycle, cycles };
    if (signature !== signatureOfWords(words, widthOf(this.setting.reference.ports.outputs))) {
      this.wrongHold = { from: this.#position, to: this.#position + cycles, block, quietSignature: signature };
      return [];
    }
    this.heldCycles += cycles;
    const records: CycleRecord[] = [];
    for (const some of chunks(words, COMPARED_AT_ONCE)) {
      const compared = await this.#compare({ vectors: listVectors({ ...stretch, words: some }), words: some });
      if (this.setting.write) records.push(...compared);
    }
    return records;
  }

  /** If the signature vouches for the cycles, the reference's words stand for the board's. */
  #compareHeld({ inputs, cycles, signature }: Held): CycleRecord[] {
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
      cycle: this.#cycle - length + index,
      inputs,
      rst: false,
      en: true,
      rows,
      expected: outputs,
      actual: outputs,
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
