import type { Build } from '../build/bitstream.js';
import { RigError } from '../errors.js';
import { Link, type LinkOptions } from '../link/link.js';
import type { TaskOptions } from '../task.js';
import { ToolError } from '../toolchain/process.js';
import type { Place } from './locate.js';
import { PortError } from './open.js';
import type { RigOptions } from './options.js';
import { programmerCommand, runProgrammer, usbPermissionFault } from './programmer.js';
import { reach, silenceAdvice, type Patience } from './reach.js';

const MOST_ATTEMPTS = 3;
/** Each costs a whole timeout, and a second try mends what can be mended. */
const MOST_SILENCES = 2;

interface Options extends Pick<RigOptions, 'program' | 'programmer'> {
  readonly link: LinkOptions;
}

/** Why a board cannot be used as it is. */
interface Shortfall {
  readonly kind: 'no port' | 'no answer' | 'other build';
  readonly message: string;
}

/** Gets a build onto a real board, unless it is there already. Only the design's own answer counts as success. */
export async function provide(build: Build, place: Place, options: Options, task: TaskOptions): Promise<Link> {
  const { program = true, programmer, link } = options;
  // A blank board is silent, and is not worth a whole timeout.
  const glance = { silence: Math.min(link.timeout, Math.max(1, link.timeout / 5)) };
  const before = await look(build, place, link, program ? glance : { silence: link.timeout });
  if (before instanceof Link) {
    task.onProgress?.(`The board at ${before.connection.name} holds this build already`);
    return before;
  }
  // A user's own programmer may be what brings the port up. The board's would load whichever board it found.
  if (before.kind === 'no port' && !(program && programmer !== undefined)) throw new RigError(before.message);
  if (!program) throw giveUp(build, place, before, ['Run without --no-program to load this build.']);

  let command: string[];
  try {
    command = programmerCommand(build.board, place, programmer);
  } catch (error) {
    throw error instanceof RigError ? giveUp(build, place, before, [error.message]) : error;
  }
  for (let attempt = 1, silences = 0; ; attempt++) {
    task.onProgress?.(`Programming the board with ${command[0]}${attempt > 1 ? `, attempt ${attempt}` : ''}`);
    const failure = await runProgrammer(command, build.bitstream, task).catch((error: unknown) => {
      if (error instanceof ToolError) return error;
      throw error;
    });
    const after = await look(build, place, link, failure ? glance : { silence: link.timeout, returning: true });
    if (after instanceof Link) return after;

    if (!failure && after.kind !== 'other build') silences++;
    if (attempt < MOST_ATTEMPTS && silences < MOST_SILENCES && failure?.status !== null) continue;
    const tries = attempt === 1 ? 'once' : `${attempt} times`;
    const cause = failure ? failure.message : `${command[0]} reported no fault. Did it load another board?`;
    const permission = failure && place.usb && usbPermissionFault(place.usb);
    throw giveUp(build, place, after, [
      `Programming was tried ${tries}. ${cause}`,
      ...(permission ? [permission] : []),
    ]);
  }
}

async function look(build: Build, place: Place, options: LinkOptions, patience: Patience): Promise<Link | Shortfall> {
  let answer;
  try {
    answer = await reach(place, options, patience);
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

function giveUp({ board, baud }: Build, place: Place, { kind, message }: Shortfall, more: string[]): RigError {
  const advice = kind === 'no answer' ? silenceAdvice(place, board, baud) : [];
  return new RigError([message, ...more, ...advice].join('\n'));
}
