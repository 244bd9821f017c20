import { dirname, resolve } from 'node:path';
import { checkRigOptions, type RigOptions } from '../../board/serial/options.js';
import { InputError, messageOf } from '../../common/errors.js';
import type { Located } from '../../common/text/yaml.js';
import { DEFAULT_BOARD, type Board } from '../../fpga/boards/board.js';
import { loadBoard } from '../../fpga/boards/load.js';
import type { ClockChoice } from '../../fpga/clock/setting.js';
import { shellTarget } from '../../fpga/ice40/bitstream.js';
import type { JobName } from './record.js';
import type { BoardEntry, SuiteFile } from './schema.js';

/** Boards that take the same bitstream, so that one can stand in for another. */
export interface BoardGroup {
  readonly name: string;
  readonly target: JobName['target'];
  readonly board: Board;
  /** What `--board`, `--baud` and `--clock` would be given. */
  readonly flags: { readonly board: string; readonly baud?: number; readonly clock?: ClockChoice };
  readonly rigs: readonly RigOptions[];
}

export async function loadBoardGroups({ value, at }: Located<SuiteFile>, file: string): Promise<BoardGroup[]> {
  const groups = new Map<string, BoardGroup>();
  const ports = new Set<string>();
  for (const [index, given] of (value.boards ?? [DEFAULT_BOARD]).entries()) {
    try {
      const entry = { clock: value.clock, ...(typeof given === 'string' ? { board: given } : given) };
      const group = await boardGroupOf(entry, dirname(file));
      const key = `${group.target} ${group.name}`;
      const like = groups.get(key);
      if (like && like.flags.board !== group.flags.board) throw new InputError(`two boards are called ${group.name}.`);

      const port = group.rigs[0]?.port ?? 'the virtual board';
      const place = group.target === 'virtual' || port === 'auto' ? `${port} for ${group.name}` : port;
      if (ports.has(place)) throw new InputError(`${place} is listed twice.`);
      ports.add(place);
      groups.set(key, { ...group, rigs: [...(like?.rigs ?? []), ...group.rigs] });
    } catch (error) {
      throw error instanceof InputError ? new InputError(messageOf(error), at(['boards', index])) : error;
    }
  }
  return [...groups.values()];
}

async function boardGroupOf({ board: given, baud, clock, ...rig }: BoardEntry, folder: string): Promise<BoardGroup> {
  const nameOrFile = /[./\\]/.test(given) ? resolve(folder, given) : given;
  const board = await loadBoard(nameOrFile);
  if (rig.port === undefined && (rig.programmer ?? rig.program) !== undefined) {
    throw new InputError('a board that is programmed needs a "port". Without one it would be the virtual board.');
  }
  checkRigOptions(rig);
  const flags = { board: nameOrFile, baud, clock };
  const target = rig.port === undefined ? 'virtual' : 'serial';
  return { name: boardLabel(board, flags), target, board, flags, rigs: [rig] };
}

/** Names a board with all that sets its bitstream apart. Throws where the board cannot do that. */
export function boardLabel(board: Board, { baud = board.baud, clock }: BoardGroup['flags']): string {
  shellTarget({ board, baud, clock });
  const speed = clock === undefined ? [] : [clock === 'max' ? clock : `${clock}MHz`];
  return [board.name, ...(baud === board.baud ? [] : [baud]), ...speed].join('@');
}
