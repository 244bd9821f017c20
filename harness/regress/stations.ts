import { dirname, resolve } from 'node:path';
import { checkBaud } from '../boards/baud.js';
import { DEFAULT_BOARD, type Board } from '../boards/board.js';
import { loadBoard } from '../boards/load.js';
import { InputError, messageOf } from '../errors.js';
import { checkRigOptions, type RigOptions } from '../rig/options.js';
import type { Located } from '../spec/yaml.js';
import type { JobName } from './record.js';
import type { BoardEntry, SuiteFile } from './schema.js';

/** Boards that take the same bitstream, so that one can stand in for another. */
export interface Station {
  readonly name: string;
  readonly target: JobName['target'];
  readonly board: Board;
  /** What `--board` and `--baud` would be given. */
  readonly flags: { readonly board: string; readonly baud?: number };
  readonly rigs: readonly RigOptions[];
}

export async function stationsOf({ value, at }: Located<SuiteFile>, file: string): Promise<Station[]> {
  const stations = new Map<string, Station>();
  const ports = new Set<string>();
  for (const [index, given] of (value.boards ?? [DEFAULT_BOARD]).entries()) {
    try {
      const station = await stationOf(typeof given === 'string' ? { board: given } : given, dirname(file));
      const key = `${station.target} ${station.name}`;
      const like = stations.get(key);
      if (like && like.flags.board !== station.flags.board)
        throw new InputError(`two boards are called ${station.name}.`);

      const port = station.rigs[0]?.port ?? 'the virtual board';
      const place = station.target === 'virtual' || port === 'auto' ? `${port} for ${station.name}` : port;
      if (ports.has(place)) throw new InputError(`${place} is listed twice.`);
      ports.add(place);
      stations.set(key, { ...station, rigs: [...(like?.rigs ?? []), ...station.rigs] });
    } catch (error) {
      throw error instanceof InputError ? new InputError(messageOf(error), at(['boards', index])) : error;
    }
  }
  return [...stations.values()];
}

async function stationOf({ board: given, baud, ...rig }: BoardEntry, folder: string): Promise<Station> {
  const nameOrFile = /[./\\]/.test(given) ? resolve(folder, given) : given;
  const board = await loadBoard(nameOrFile);
  if (baud !== undefined) checkBaud(board, baud);
  if (rig.port === undefined && (rig.programmer ?? rig.program) !== undefined) {
    throw new InputError('a board that is programmed needs a "port". Without one it would be the virtual board.');
  }
  checkRigOptions(rig);
  return {
    name: baud === undefined || baud === board.baud ? board.name : `${board.name}@${baud}`,
    target: rig.port === undefined ? 'virtual' : 'serial',
    board,
    flags: { board: nameOrFile, baud },
    rigs: [rig],
  };
}
