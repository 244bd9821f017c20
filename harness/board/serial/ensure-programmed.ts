import { readFile } from 'node:fs/promises';
import { RigError } from '../../common/errors.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import type { Build } from '../../fpga/ice40/bitstream.js';
import { ToolError } from '../../fpga/tools/process.js';
import type { Write } from '../flash/flash.js';
import { prepareLoad } from '../flash/loader.js';
import { Link, type LinkOptions } from '../link/link.js';
import { briefTimeout, connect, silenceAdvice, type ConnectOptions } from './connect.js';
import { checkBoardIdentity } from './detect.js';
import type { BoardLocation } from './locate.js';
import { PortError } from './open.js';
import type { RigOptions } from './options.js';
import { programmerCommand } from './programmer.js';
import { REPLUG, rebindPort } from './rebind.js';
import { lostPortAdvice, programmerAdvice } from './usb-advice.js';
import { refreshAddress } from './usb.js';

const MAX_ATTEMPTS = 3;
/** Attempts in which the programmer succeeds and the board then stays silent. Each costs a whole timeout. */
const MAX_SILENT_ATTEMPTS = 2;
const UNREAD =
  'The flash could not be read for a backup, so it was not written. A --programmer script of your own writes it without one.';

interface ProgrammingOptions extends Pick<RigOptions, 'program' | 'programmer'> {
  readonly link: LinkOptions;
}

/** Why a board cannot be used as it is. */
interface ProbeFailure {
  readonly kind: 'no port' | 'no answer' | 'other build';
  readonly message: string;
}

/** The board does not answer with the build after an attempt to program it. */
class ProgrammingError extends RigError {
  constructor(
    message: string,
    readonly retryable: boolean,
  ) {
    super(message);
  }
}

/** Programs a physical board unless it holds the build already. Only the design's own answer counts as success. */
export async function ensureProgrammed(
  build: Build,
  location: BoardLocation,
  { program = true, programmer, link }: ProgrammingOptions,
  task: TaskOptions,
): Promise<Link> {
  const full = { replyTimeout: link.timeout };
  const brief = { replyTimeout: briefTimeout(link.timeout) };
  const explain = ({ kind, message }: ProbeFailure, ...details: string[]): string => {
    const advice = kind === 'no answer' ? silenceAdvice(location, build.board, build.baud) : [];
    return [message, ...details, ...advice].join('\n');
  };

  let before = await probe(build, location, link, program ? brief : full);
  if (before instanceof Link && build.needsConfiguration) {
    const cause = `The block RAM of ${build.ports.name} holds what the last run left in it`;
    if (program) {
      await before.close();
      before = { kind: 'other build', message: `${cause}, so the board must be programmed again.` };
    } else {
      task.onProgress?.(`warning: ${cause}, unless the board has been configured since.`);
    }
  }
  if (before instanceof Link) {
    task.onProgress?.(`The board at ${before.connection.name} holds this build already`);
    return before;
  }
  // A user's own programmer may be what brings the port up. The default one would load whichever board it found.
  if (before.kind === 'no port' && !(program && programmer !== undefined)) throw new RigError(before.message);
  if (!program) throw new RigError(explain(before, 'Run without --no-program to load this build.'));

  await checkBoardIdentity(build.board, location);
  let command: string[];
  try {
    command = programmerCommand(build.board, location, programmer);
  } catch (error) {
    throw error instanceof RigError ? new RigError(explain(before, error.message)) : error;
  }

  const image = await readFile(build.bitstream);
  const access = { location, command, bauds: [build.baud, build.board.baud], timeout: link.timeout };
  let write: Write | undefined;
  const load = async (attempt: number): Promise<void> => {
    write ??= await prepareLoad(access, image, task);
    task.onProgress?.(`Programming the board with ${command[0]}${attempt > 1 ? `, attempt ${attempt}` : ''}`);
    await write.run();
    await write.finish();
  };

  let silentAttempts = 0;
  const programAndProbe = async (attempt: number): Promise<Link> => {
    const toolError = await load(attempt).catch((error: unknown) => {
      if (error instanceof ToolError) return error;
      throw error;
    });
    if (!(await rebindPort(location)) && !toolError) task.onProgress?.(`${REPLUG}: waiting up to ${link.timeout} s`);
    const after = await probe(build, location, link, toolError ? brief : { ...full, waitForPort: true });
    if (after instanceof Link) {
      if (!toolError) return after;
      if (!build.needsConfiguration) {
        // A programmer that misreads the flash does so for a backup too.
        task.onProgress?.(`warning: The board answers, but distrust any backup just made. ${toolError.message}`);
        return after;
      }
      // The same build may have been there all along, with its RAM as it was left.
      await after.close();
      throw new ProgrammingError(toolError.message, toolError.status !== null);
    }

    const lostPort = after.kind === 'no port' ? lostPortAdvice(location.usb) : undefined;
    if (lostPort && !toolError) throw new RigError(`${location.name} did not come back after programming. ${lostPort}`);

    if (!toolError && after.kind !== 'other build') silentAttempts++;
    const wasKilled = toolError?.status === null;
    const tries = attempt === 1 ? 'once' : `${attempt} times`;
    const cause = toolError?.message ?? `${command[0]} reported no fault. Did it load another board?`;
    const unwritten = write ? [] : [UNREAD];
    const advice = [
      ...unwritten,
      ...(toolError ? programmerAdvice(location.usb && (await refreshAddress(location.usb))) : []),
      ...(lostPort ? [lostPort] : []),
    ];
    const message = explain(after, `Programming was tried ${tries}. ${cause}`, ...advice);
    throw new ProgrammingError(message, !wasKilled && silentAttempts < MAX_SILENT_ATTEMPTS);
  };
  return retry(programAndProbe, {
    on: ProgrammingError,
    when: ({ retryable }) => retryable,
    attempts: MAX_ATTEMPTS,
    signal: task.signal,
  });
}

/** Returns a link to the board if it holds this build. */
async function probe(
  build: Build,
  location: BoardLocation,
  linkOptions: LinkOptions,
  options: ConnectOptions,
): Promise<Link | ProbeFailure> {
  let answer;
  try {
    answer = await connect(location, linkOptions, options);
  } catch (error) {
    if (!(error instanceof RigError) || (error instanceof PortError && error.reason !== 'absent')) throw error;
    return { kind: error instanceof PortError ? 'no port' : 'no answer', message: error.message };
  }
  const { link, buildId } = answer;
  if (buildId === build.id) return link;
  await link.close();
  const message = `The board at ${link.connection.name} holds another build: ${buildId}, where ${build.id} is needed.`;
  return { kind: 'other build', message };
}
