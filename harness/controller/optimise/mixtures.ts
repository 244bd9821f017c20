import { groups } from '../../common/lists.js';
import { bitOf } from '../../vectors/ports.js';
import { lfsrCounterCells } from '../arch/cost-model.js';
import type { Part } from '../arch/partition.js';
import { lowerCompactly } from '../arch/sharing.js';
import { findExclusiveSets } from '../arch/threads.js';
import { partitionGraph, tokenStructure } from '../arch/tokens.js';
import type { TokenGraph } from '../graph/graph.js';
import type { Controller } from '../spec/model.js';
import { allResources, wordWidth } from '../spec/ports.js';
import type { Structure } from '../verilog/module.js';
import { lfsrCounter } from '../verilog/registers.js';
import { binaryRegister, type CodedThread, type Thread } from '../verilog/thread.js';
import type { Fsm, Network } from './fsm.js';
import { mergeRows } from './merge-rows.js';
import type { SearchOptions } from './search.js';
import { machineOfThread, networkThread } from './searched.js';
import { MAX_STATES_TO_ENCODE } from './state-assignment.js';

export type Searcher = (machine: Fsm, options: SearchOptions) => Promise<Network[]>;

/** A shorter thread is always smaller with a flip-flop for each state. */
const MIN_THREAD_STATES = 5;
/** Thresholds on the estimated saving, in cells. The estimates are rough, so each threshold gives a candidate. */
const MARGINS = [0, 5];

/** Multi-thread ROMs with merged rows, counters for repeats and encoded registers for threads, where they should save cells. */
export async function mixtures(controller: Controller, parts: readonly Part[], search: Searcher): Promise<Structure[]> {
  const { spec } = controller;
  if (spec.form === 'table') return [];
  const structures: Structure[] = [];
  for (const margin of MARGINS) {
    const graph = mergeRows(lowerCompactly(controller, (count) => lfsrCounterCells(count) + margin));
    const sets = findExclusiveSets(graph, spec.form).flatMap((set) => groups(set, ({ scope }) => scope));
    const partitioned = partitionGraph(graph, spec.form, parts, sets);
    const threads = partitioned.threads.filter(({ flipFlops }) => flipFlops.length >= MIN_THREAD_STATES);
    const encodings = [];
    for (const thread of threads)
      encodings.push(await encodeThread(thread, graph, Math.min(0.4, 2 / threads.length), search));
    for (const threshold of [...MARGINS, Infinity]) {
      const coded = encodings.filter(({ saving }) => saving > threshold);
      const counters = graph.nodes.filter(({ kind }) => kind === 'counter').length;
      const what = `a multi-thread ROM with ${counters} counter(s) and ${coded.length} coded thread(s)`;
      structures.push(tokenStructure(partitioned, what, coded, lfsrCounter));
    }
  }
  return structures;
}

/** The best register for a thread, and about how many logic cells it saves. */
async function encodeThread(
  thread: Thread,
  graph: TokenGraph,
  effort: number,
  search: Searcher,
): Promise<CodedThread & { saving: number }> {
  const { flipFlops, entries } = thread;
  const machine = flipFlops.length < MAX_STATES_TO_ENCODE ? machineOfThread(thread, allResources(graph)) : undefined;
  const [network] = machine ? await search(machine, { effort }) : [];
  if (!network) return { thread, register: binaryRegister, saving: flipFlops.length };
  let cells = flipFlops.length - entries.size / 2;
  for (let bit = 0; bit < wordWidth(graph); bit++) {
    cells += Math.max(0, flipFlops.filter(({ word }) => bitOf(word.value, bit)).length - 1) / 3;
  }
  return { ...networkThread(thread, network), saving: cells - network.luts.length };
}
