import { BLOCK_CYCLES, type Target } from '../../board/target.js';
import { InputError } from '../../common/errors.js';
import { count } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import type { Reference } from '../../vectors/reference.js';
import type { CycleRecord, TraceFile } from '../../vectors/trace.js';
import { splitHolds, type Stimulus, type Vector } from '../../vectors/vector.js';
import { CYCLES_AFTER, CYCLES_BEFORE } from './comparison.js';
import { catchRigFault } from './fault.js';
import { COARSE_STRIDE, type Span } from './narrow.js';
import { Playback, type Inspector, type Setting, type WrongHold } from './playback.js';
import type { Findings } from './result.js';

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
  inspect?: Inspector,
): Promise<Findings> {
  const { ports } = reference;
  const coverage = reference.coverage?.();
  let written = 0;
  /** A replay passes the same cycles again, and each is written once. */
  async function write(records: readonly CycleRecord[], position: number): Promise<void> {
    const fresh = records.slice(Math.max(0, written - position));
    written += fresh.length;
    for (const trace of fresh.length > 0 ? traces : []) await trace.write(fresh);
  }
  const setting = { reference, target, task, write: traces.length > 0 ? write : undefined };
  const blocks = (): Stimulus => withShorterHolds(stimulus(), BLOCK_CYCLES);

  const first = new Playback({ ...setting, coverage, inspect });
  const error = await catchRigFault(() => first.play(blocks()), task);
  const { cycles, mismatch, checked } = first.comparison;
  const extent = { cycles, checkedCycles: checked.cycles };
  if (first.wrongHold && !mismatch) {
    return { ...(await narrowHold(setting, blocks, first.wrongHold, extent)), coverage: coverage?.report() };
  }
  if (mismatch || error !== undefined) {
    return { result: mismatch ? 'mismatch' : 'error', ...extent, mismatch, error, coverage: coverage?.report() };
  }
  if (cycles === 0) throw new InputError('The stimulus has no cycles, so nothing was compared.');
  if (checked.cycles === 0) {
    throw new InputError(`No value was expected of any output of ${ports.name} in any cycle, so nothing was compared.`);
  }
  const { heldCycles } = first;
  const notes = { ...(heldCycles > 0 && { heldCycles }), ...checked.gaps() };
  return { result: 'pass', ...extent, ...notes, coverage: coverage?.report() };
}

/** Plays the stimulus again with the wrong hold in pieces, and once more with the wrong piece streamed. */
async function narrowHold(
  setting: Setting,
  blocks: () => Stimulus,
  hold: WrongHold,
  before: { cycles: number; checkedCycles: number },
): Promise<Findings> {
  const { task } = setting;
  const seen = `The signature was wrong for the ${count(hold.block.cycles, 'held cycle')} from ${hold.block.firstCycle}.`;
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
