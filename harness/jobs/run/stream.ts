import { BLOCK_CYCLES, type Target } from '../../board/target.js';
import { InputError } from '../../common/errors.js';
import { count } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import type { CoverageCollector, Reference } from '../../vectors/reference.js';
import { signatureOfWords } from '../../vectors/signature.js';
import type { CycleRecord, TraceFile } from '../../vectors/trace.js';
import { splitHolds, type Stimulus, type Vector } from '../../vectors/vector.js';
import { CYCLES_AFTER, CYCLES_BEFORE } from './comparison.js';
import { catchRigFault } from './fault.js';
import { COARSE_STRIDE, type Span } from './narrow.js';
import { Playback, type Inspector, type Setting, type WrongHold } from './playback.js';
import { withQuietHeld } from './quiet.js';
import type { Findings } from './result.js';

export interface StreamOptions {
  /** Gives an inspector for one pass of the stimulus. */
  readonly makeInspector?: () => Promise<Inspector>;
  /** Readies the target for a second pass. With it, the quiet stretches of the stimulus run as holds. */
  readonly rewind?: () => Promise<void>;
  /** Set if the run may pass with no output compared. */
  readonly hasAssertions?: boolean;
}

/**
 * Streams vectors to the board and compares every cycle, those of a hold by their signature. It stops at a mismatch,
 * unless it has traces to finish. `stimulus` is asked for again only to find the wrong cycle of a hold.
 */
export async function compareStream(
  reference: Reference,
  target: Target,
  stimulus: () => Stimulus,
  traces: readonly TraceFile[],
  task: TaskOptions,
  { makeInspector, rewind, hasAssertions }: StreamOptions = {},
): Promise<Findings> {
  const { ports } = reference;
  let written = 0;
  /** A replay passes the same cycles again, and each is written once. */
  async function write(records: readonly CycleRecord[], position: number): Promise<void> {
    const fresh = records.slice(Math.max(0, written - position));
    written += fresh.length;
    for (const trace of fresh.length > 0 ? traces : []) await trace.write(fresh);
  }
  const setting = { reference, target, task, write: traces.length > 0 ? write : undefined };
  const blocks = (): Stimulus => withShorterHolds(stimulus(), BLOCK_CYCLES);

  async function play(until?: number, watch?: (words: readonly bigint[]) => void): Promise<Pass> {
    const [coverage, inspector] = [reference.coverage?.(), await makeInspector?.()];
    const inspect: Inspector = async (vectors, words) => {
      watch?.(words);
      return inspector?.(vectors, words) ?? vectors;
    };
    const playback = new Playback({ ...setting, coverage, inspect });
    const error = await catchRigFault(async () => {
      if (until !== undefined) await rewind!();
      await playback.play(rewind ? withQuietHeld(blocks(), ports, until) : blocks());
    }, task);
    return { playback, coverage, error };
  }

  const first = await play();
  const { wrongHold: quiet, comparison } = first.playback;
  const isQuietWrong = quiet?.quietSignature !== undefined && !comparison.failed;
  const { playback, coverage, error, isIntermittent } = isQuietWrong
    ? await streamQuiet(quiet, play, ports, task)
    : first;
  const { cycles, mismatch, checked } = playback.comparison;
  const extent = { cycles, checkedCycles: checked.cycles };
  if (playback.wrongHold && !mismatch && !isQuietWrong) {
    return { ...(await narrowHold(setting, blocks, playback.wrongHold, extent)), coverage: coverage?.report() };
  }
  const intermittent = playback.wrongHold ?? (isIntermittent ? quiet : undefined);
  if (isQuietWrong && !mismatch && (intermittent || error !== undefined)) {
    const cause =
      error === undefined ? { intermittent: intermittent!.block } : { error: `${describeWrong(quiet)} ${error}` };
    return { result: 'mismatch', ...extent, ...cause, coverage: coverage?.report() };
  }
  if (mismatch || error !== undefined) {
    return { result: mismatch ? 'mismatch' : 'error', ...extent, mismatch, error, coverage: coverage?.report() };
  }
  if (cycles === 0) throw new InputError('The stimulus has no cycles, so nothing was compared.');
  if (checked.cycles === 0 && !hasAssertions) {
    throw new InputError(`No value was expected of any output of ${ports.name} in any cycle, so nothing was compared.`);
  }
  const { heldCycles } = playback;
  const notes = { ...(heldCycles > 0 && { heldCycles }), ...checked.gaps() };
  return { result: 'pass', ...extent, ...notes, coverage: coverage?.report() };
}

interface Pass {
  readonly playback: Playback;
  readonly coverage?: CoverageCollector;
  readonly error?: string;
  /** Set if a stretch gave other words when it was streamed than when it was held. */
  readonly isIntermittent?: boolean;
}

const describeWrong = ({ block }: WrongHold): string =>
  `The signature was wrong for the ${count(block.cycles, 'held cycle')} from ${block.firstCycle}.`;

/**
 * Plays the stimulus again, and streams it from a wrong stretch on. That may pass, as where the words that differed
 * depend on an unknown input, but only if the board gives those very words again.
 */
async function streamQuiet(
  hold: WrongHold,
  play: (until: number, watch: (words: readonly bigint[]) => void) => Promise<Pass>,
  { outputs }: Ports,
  task: TaskOptions,
): Promise<Pass> {
  task.onProgress?.(`${describeWrong(hold)} Running up to them again, to find the cycle.`);
  const streamed: bigint[] = [];
  let position = 0;
  const pass = await play(hold.from, (words) => {
    for (const word of words) if (position++ >= hold.from && position <= hold.to) streamed.push(word);
  });
  return { ...pass, isIntermittent: signatureOfWords(streamed, widthOf(outputs)) !== hold.quietSignature };
}

/** Plays the stimulus again with the wrong hold in pieces, and once more with the wrong piece streamed. */
async function narrowHold(
  setting: Setting,
  blocks: () => Stimulus,
  hold: WrongHold,
  before: { cycles: number; checkedCycles: number },
): Promise<Findings> {
  const { task } = setting;
  const seen = describeWrong(hold);
  task.onProgress?.(`${seen} Running up to them again, to find the cycle.`);
  const unfound = {
    result: 'mismatch',
    cycles: before.cycles + hold.block.cycles,
    checkedCycles: before.checkedCycles + hold.block.cycles,
  } as const;
  let [stimulus, span]: [() => Stimulus, Span | undefined] = [blocks, hold];
  for (const stride of [COARSE_STRIDE, 1]) {
    if (!span) break;
    const [coarser, around] = [stimulus, { from: span.from - CYCLES_BEFORE, to: span.to + CYCLES_AFTER }];
    stimulus = () => withShorterHolds(coarser(), stride, around);
    const replay: Playback = new Playback({ ...setting, giveUpAt: span.to });
    const fault = await catchRigFault(() => replay.play(stimulus()), task);
    const { cycles, mismatch, checked } = replay.comparison;
    if (mismatch) return { result: 'mismatch', cycles, checkedCycles: checked.cycles, mismatch, error: fault };
    if (fault !== undefined) return { ...unfound, error: `${seen} ${fault}` };
    span = replay.wrongHold;
  }
  return { ...unfound, intermittent: hold.block };
}

/** The same cycles, with the holds that touch `span` cut into pieces. */
function withShorterHolds(
  stimulus: Stimulus,
  maxCycles: number,
  { from, to }: Span = { from: 0, to: Infinity },
): Stimulus {
  return {
    shareAfter: stimulus.shareAfter,
    async *[Symbol.asyncIterator]() {
      let position = 0;
      for await (const vectors of stimulus) {
        const pieces: Vector[] = [];
        for (const vector of vectors) {
          const start = position;
          position += 1 + (vector.hold ?? 0);
          if (!vector.hold || start >= to || position <= from) pieces.push(vector);
          else for (const piece of splitHolds([vector], maxCycles)) pieces.push(piece);
        }
        yield pieces;
      }
    },
  };
}
