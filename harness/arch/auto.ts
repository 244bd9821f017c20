import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Board } from '../boards/board.js';
import { loadBoard } from '../boards/load.js';
import { DesignError } from '../errors.js';
import { SEARCH_REVISION, search } from '../logic/search.js';
import type { Controller } from '../spec/model.js';
import type { TaskOptions } from '../task.js';
import { cached } from '../toolchain/cache.js';
import { packedCells, placeAlone } from '../toolchain/place.js';
import { synthesise, type Synthesis } from '../toolchain/synthesise.js';
import type { Structure } from '../verilog/module.js';
import { candidatesOf } from './candidates.js';
import { fileOf } from './file.js';
import type { Searcher } from './mixtures.js';
import type { ArchOptions } from './options.js';
import type { Part } from './partition.js';
import { beats, rank } from './rank.js';

/** A candidate whose Verilog is this long, and this many times the shortest, would only keep Yosys busy. */
const HOPELESS = { characters: 50_000, times: 10 };

/** Measures the candidates, and gives the smallest that meets the board's clock. */
export async function autoStructure(
  controller: Controller,
  parts: readonly Part[],
  options: ArchOptions,
  task: TaskOptions,
): Promise<Structure> {
  const { spec } = controller;
  const board = options.board ?? (await loadBoard());
  const { fixed, others } = await candidatesOf(controller, parts, cachedSearch(task));
  const texts = new Map<string, Structure>();
  for (const each of [...fixed, ...others]) texts.set(fileOf(spec, each, options.partition ?? false).verilog, each);
  const shortest = Math.min(...[...texts.keys()].map(({ length }) => length));
  const hopeful = [...texts].filter(
    ([{ length }]) => length < Math.max(HOPELESS.characters, HOPELESS.times * shortest),
  );

  const quiet = { signal: task.signal };
  const measured = await pLimit(availableParallelism()).map(hopeful, async ([verilog, structure]) => {
    const synthesis = await synthesise(verilog, spec.name, options, quiet);
    return {
      ...synthesis,
      structure,
      fixed: fixed.includes(structure),
      cells: Math.max(synthesis.luts, synthesis.ffs),
    };
  });
  // Packing can only add cells, so it is spared those that have lost already.
  const packed: typeof measured = [];
  for (const candidate of rank(measured)) {
    if (packed.some((rival) => beats(rival, candidate))) continue;
    candidate.cells = await packedCells(candidate, board, quiet);
    packed.push(candidate);
  }
  const ranked = rank(measured);
  const tell = (message: string): void => task.onProgress?.(`auto for ${spec.name}: ${message}`);
  const speeds: number[] = [];
  for (const { structure, ...synthesis } of ranked) {
    const fmaxMHz = await speedOf(synthesis, board, quiet);
    speeds.push(fmaxMHz);
    if (fmaxMHz * 1e6 < board.clockHz) continue;
    const cells = await packedCells(synthesis, board, quiet);
    tell(`${structure.what}, of ${ranked.length} candidates: ${synthesis.luts} LUTs, ${cells} cells, ${fmaxMHz} MHz`);
    return structure;
  }
  const fastest = Math.max(...speeds);
  const { structure } = ranked[speeds.indexOf(fastest)] as (typeof ranked)[number];
  const outcome =
    fastest > 0
      ? `meets the clock of ${board.name}. The fastest, at ${fastest} MHz,`
      : `fits ${board.name}. The smallest`;
  tell(`warning: no candidate ${outcome} is ${structure.what}.`);
  return structure;
}

/** In MHz, and 0 where it does not fit. */
async function speedOf(synthesis: Synthesis, board: Board, task: TaskOptions): Promise<number> {
  try {
    return (await placeAlone(synthesis, board, 1, task)).fmaxMHz;
  } catch (error) {
    if (error instanceof DesignError) return 0;
    throw error;
  }
}

function cachedSearch({ signal }: TaskOptions): Searcher {
  return async (machine, options) => {
    const lines = machine.transitions.map((line) => Object.values(line).join());
    const key = [SEARCH_REVISION, { ...machine, transitions: lines }, options];
    const pause = (): Promise<void> => setImmediate(undefined, { signal });
    return (await cached('search', key, () => search(machine, options, pause))).value;
  };
}
