import { InputError } from '../../common/errors.js';
import { parsePort } from './locate.js';
import { parseProgrammer } from './programmer.js';

export const DEFAULT_TIMEOUT = 5;
const MAX_TIMEOUT = 86_400;

export interface RigOptions {
  /** A path, `auto` or `tcp://HOST:PORT`. Without one, the board is the virtual one. */
  readonly port?: string;
  /** `iceprog`, `openFPGALoader`, `icesprog`, or a command with `{bitstream}` in it. The default is the board's. */
  readonly programmer?: string;
  /** False never programs the board: it must hold the build already. */
  readonly program?: boolean;
  /** Seconds to wait for a reply, or for a board that is in use. */
  readonly timeout?: number;
}

/** Validates the options, so that a mistake is reported before the build starts. */
export function checkRigOptions({ port, programmer, timeout = DEFAULT_TIMEOUT }: RigOptions): void {
  if (port !== undefined) parsePort(port);
  if (programmer !== undefined) parseProgrammer(programmer);
  if (programmer !== undefined && port === undefined) {
    throw new InputError('--programmer needs --port. Without a port, the run would be on the virtual board.');
  }
  if (!(timeout > 0 && timeout <= MAX_TIMEOUT)) {
    throw new InputError(`Give the timeout in seconds, above 0 and up to ${MAX_TIMEOUT}.`);
  }
}
