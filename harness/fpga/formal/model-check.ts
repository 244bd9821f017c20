// Decides whether an output of an AIG can ever be high, within a time limit. Neither engine is bounded in depth.
import { setTimeout as delay } from 'node:timers/promises';
import type { TaskOptions } from '../../common/task.js';
import { findToolchain, type ToolOptions } from '../ice40/toolchain.js';
import { cached, hashOf } from '../tools/cache.js';
import { onFreeCore } from '../tools/plan.js';
import { PDR_ARGS, runPdr } from './abc.js';
import type { Aig, Literal } from './aig.js';
import { writeAiger } from './aiger.js';
import type { Answer, Engine } from './answer.js';
import { enumerateStates } from './enumeration.js';

/** ABC settles most cases within this, and then needs no second core. */
const HEAD_START_MS = 1500;
/** The job's own deadline is only for a process that is too busy to abort it. */
const DEADLINE_MARGIN_SECONDS = 5;

/** Thrown past the cache, which keeps only definite answers. */
class NoAnswer extends Error {}

export async function modelCheck(
  aig: Aig,
  output: Literal,
  { seconds, toolchain: choice }: ToolOptions & { readonly seconds: number },
  task: TaskOptions = {},
): Promise<Answer> {
  const toolchain = await findToolchain(choice, task);
  const aiger = writeAiger(aig, output);
  const job = { aiger, inputs: aig.inputs.length, deadline: seconds + DEADLINE_MARGIN_SECONDS };

  const search = async (folder: string): Promise<{ engine: Engine; frames?: string[] }> => {
    const engines: Search[] = [
      (signal) => runPdr({ ...job, folder }, toolchain, { signal }),
      async (signal) => {
        await delay(Math.min(HEAD_START_MS, (1000 * seconds) / 2), undefined, { signal });
        return enumerateStates(aig, output, signal);
      },
    ];
    const answer = await onFreeCore(() => firstAnswer(engines, seconds, task.signal));
    if (answer.result === 'unknown') throw new NoAnswer(answer.reason);
    return { engine: answer.engine, frames: answer.result === 'reached' ? answer.frames.map(String) : undefined };
  };
  try {
    const { engine, frames } = (await cached('proof', [hashOf(aiger), PDR_ARGS, toolchain.versions], search)).value;
    return frames ? { result: 'reached', engine, frames: frames.map(BigInt) } : { result: 'never', engine };
  } catch (error) {
    if (error instanceof NoAnswer) return { result: 'unknown', reason: error.message };
    throw error;
  }
}

type Search = (signal: AbortSignal) => Promise<Answer>;

/** Runs the engines side by side until one has a definite answer, and returns once all have stopped. */
async function firstAnswer(engines: readonly Search[], seconds: number, signal?: AbortSignal): Promise<Answer> {
  signal?.throwIfAborted();
  const race = new AbortController();
  const stop = (): void => race.abort();
  const timer = setTimeout(stop, 1000 * seconds);
  signal?.addEventListener('abort', stop);
  const endings = await Promise.allSettled(
    engines.map(async (engine): Promise<Answer> => {
      try {
        const answer = await engine(race.signal);
        if (answer.result !== 'unknown') stop();
        return answer;
      } catch (error) {
        if (race.signal.aborted) return { result: 'unknown', reason: `no answer within ${seconds} s` };
        stop();
        throw error;
      }
    }),
  );
  clearTimeout(timer);
  signal?.removeEventListener('abort', stop);
  signal?.throwIfAborted();

  const answers = endings.map((ending) => {
    if (ending.status === 'rejected') throw ending.reason;
    return ending.value;
  });
  const reasons = new Set(answers.flatMap((answer) => (answer.result === 'unknown' ? answer.reason : [])));
  return (
    answers.find(({ result }) => result !== 'unknown') ?? { result: 'unknown', reason: [...reasons].join(', and ') }
  );
}
