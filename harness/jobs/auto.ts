import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { DesignError, firstLine, messageOf, RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Part } from '../controller/arch/partition.js';
import { listCandidates, shortlist } from '../controller/optimise/candidates.js';
import type { Searcher } from '../controller/optimise/mixtures.js';
import { dominates, rank } from '../controller/optimise/rank.js';
import { search, SEARCH_REVISION } from '../controller/optimise/search.js';
import type { Controller } from '../controller/spec/model.js';
import type { Structure } from '../controller/verilog/module.js';
import type { Board } from '../fpga/boards/board.js';
import { loadBoard } from '../fpga/boards/load.js';
import { singleSource } from '../fpga/dut.js';
import { packedCells, placeAlone } from '../fpga/ice40/place.js';
import { type Synthesis, synthesise } from '../fpga/ice40/synthesise.js';
import type { ToolOptions } from '../fpga/ice40/toolchain.js';
import { cached } from '../fpga/tools/cache.js';
import { ToolError } from '../fpga/tools/process.js';

/** Synthesises, packs and places the candidates, and returns the smallest that meets the board's clock. */
export async function autoStructure(
  controller: Controller,
  parts: readonly Part[],
  options: ToolOptions & { readonly board?: Board; readonly partition?: boolean },
  task: TaskOptions,
): Promise<Structure> {
  const { spec } = controller;
  const board = options.board ?? (await loadBoard());
  const candidates = shortlist(
    spec,
    await listCandidates(controller, parts, cachedSearch(task)),
    options.partition ?? false,
  );

  const quiet = { signal: task.signal };
  const report = (message: string): void => task.onProgress?.(`auto for ${spec.name}: ${message}`);
  const dropped = new Map<Structure, ToolError>();
  const remaining = ({ structure }: { structure: Structure }): boolean => !dropped.has(structure);
  /** A tool that times out or is killed costs only the candidate that it was working on. */
  async function orDrop<Value>(structure: Structure, work: Promise<Value>): Promise<Value | undefined> {
    try {
      return await work;
    } catch (error) {
      if (!(error instanceof ToolError) || error.status !== null) throw error;
      dropped.set(structure, error);
      report(`warning: dropped ${structure.what}: ${firstLine(error.message)}`);
      return undefined;
    }
  }

  const results = await pLimit(availableParallelism()).map(candidates, async ({ verilog, structure, fixed }) => {
    const synthesis = await orDrop(structure, synthesise(singleSource(verilog, spec.name), options, quiet));
    if (!synthesis) return [];
    const cells = Math.max(synthesis.luts, synthesis.ffs);
    return [{ ...synthesis, structure, fixed, cells, packed: false, fmaxMHz: 0 }];
  });
  const measured = results.flat();
  // Each pass packs or places one candidate. Dropping one can bring back others that it had beaten.
  const tooSlow: typeof measured = [];
  for (;;) {
    const ranked = rank(measured.filter(remaining));
    // `cells` is a lower bound until packing, so a candidate that has lost already is packed only when its turn comes.
    const unpacked = ranked.find(
      (each) => !each.packed && !ranked.some((rival) => rival.packed && dominates(rival, each)),
    );
    const candidate = unpacked ?? ranked.find((each) => !tooSlow.includes(each));
    if (!candidate) break;
    const { structure, luts, cells } = candidate;
    if (!candidate.packed) {
      candidate.cells = (await orDrop(structure, packedCells(candidate, board, quiet))) ?? cells;
      candidate.packed = true;
      continue;
    }
    const fmaxMHz = await orDrop(structure, fmaxOf(candidate, board, quiet));
    if (fmaxMHz === undefined) continue;
    if (fmaxMHz * 1e6 >= board.clockHz) {
      report(`${structure.what}, of ${ranked.length} candidates: ${luts} LUTs, ${cells} cells, ${fmaxMHz} MHz`);
      return structure;
    }
    tooSlow.push(Object.assign(candidate, { fmaxMHz }));
  }

  const [fastest] = rank(tooSlow).sort((a, b) => b.fmaxMHz - a.fmaxMHz);
  if (!fastest) {
    throw new RigError(`auto for ${spec.name} has no candidate left: ${messageOf([...dropped.values()].at(-1))}`);
  }
  const outcome =
    fastest.fmaxMHz > 0
      ? `meets the clock of ${board.name}. The fastest, at ${fastest.fmaxMHz} MHz,`
      : `fits ${board.name}. The smallest`;
  report(`warning: no candidate ${outcome} is ${fastest.structure.what}.`);
  return fastest.structure;
}

/** The highest clock frequency in MHz, or 0 if the design does not fit. */
async function fmaxOf(synthesis: Synthesis, board: Board, task: TaskOptions): Promise<number> {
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
