import { InputError } from '../errors.js';
import { parsePort } from './locate.js';
import { parseProgrammer } from './programmer.js';

export const DEFAULT_TIMEOUT = 5;
const LONGEST_TIMEOUT = 86_400;

export interface RigOptions {
  /** A path, `auto` or `tcp://HOST:PORT`. Without one, the board is the virtual one. */
  readonly port?: string;
  /** `iceprog`, `openFPGALoader`, `icesprog`, or a command with `{bitstream}` in it. The board's own where absent. */
  readonly programmer?: string;
  /** False never programs the board: it must hold the build already. */
  readonly program?: boolean;
  /** In seconds: how long to bear silence, or a board that is in use. */
  readonly timeout?: number;
}

/** Finds what is wrong with the call itself, so that this need not wait for a build. */
export function checkRigOptions({ port, programmer, timeout = DEFAULT_TIMEOUT }: RigOptions): void {
  if (port !== undefined) parsePort(port);
  if (programmer !== undefined) parseProgrammer(programmer);
  if (programmer !== undefined && port === undefined) {
    throw new InputError('--programmer needs --port. Without a port, the run would be on the virtual board.');
  }
  if (!(timeout > 0 && timeout <= LONGEST_TIMEOUT)) {
    throw new InputError(`Give the timeout in seconds, above 0 and up to ${LONGEST_TIMEOUT}.`);
  }
}
