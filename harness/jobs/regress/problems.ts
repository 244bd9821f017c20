// What went wrong with a job, as its record has it.
import { BenchFailure } from '../../bench/outcome.js';
import { DesignError, firstLine, InputError, MtromError } from '../../common/errors.js';
import { inSuitableBase } from '../run/format.js';
import type { Verdict } from '../run/result.js';
import type { Problem } from './record.js';

/** Reports show a problem's first line alone, so that line must say what is wrong. */
export function summaryFirst({ mismatch, intermittent, problem, failure, stimulus }: Verdict, report: string): string {
  if (problem ?? failure) return `${problem ?? firstLine(failure!.message)}\n${report}`;
  if (!mismatch)
    return intermittent ? `An intermittent fault in block ${intermittent.block} of the soak\n${report}` : report;
  const [expected, actual] = inSuitableBase([mismatch.expected, mismatch.actual]);
  const { cycle, resource, expectedOp = expected, actualOp = actual, half } = mismatch;
  const against = stimulus.kind === 'bench' ? 'simulation' : mismatch.against;
  return `${half ? `The ${half}'s ` : ''}${resource} is ${actualOp} in cycle ${cycle}, and the ${against} expects ${expectedOp}\n${report}`;
}

export function toProblem(error: unknown): Problem {
  if (!(error instanceof MtromError)) {
    return { kind: 'rig', message: `internal error: ${error instanceof Error ? error.stack : String(error)}` };
  }
  if (error instanceof BenchFailure)
    return { kind: 'bench', message: `${error.bench} failed in simulation: ${error.message}` };
  const kind = error instanceof DesignError ? 'design' : error instanceof InputError ? 'input' : 'rig';
  return { kind, message: error.message };
}
