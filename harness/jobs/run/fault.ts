import { RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';

/**
 * Gives the message of a rig fault or an interruption that cut `work` short, so that what was compared until then is
 * still reported. Any other error is thrown on.
 */
export async function catchRigFault(work: () => Promise<void>, { signal }: TaskOptions): Promise<string | undefined> {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (signal?.aborted) return 'The run was interrupted.';
    if (error instanceof RigError) return error.message;
    throw error;
  }
}
