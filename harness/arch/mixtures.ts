import type { TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { groups } from '../lists.js';
import { MAX_STATES_TO_ENCODE } from '../logic/state-assignment.js';
import type { Fsm, Network } from '../logic/fsm.js';
import type { SearchOptions } from '../logic/search.js';
import { durationOf } from '../spec/duration.js';
import type { Controller, Step, Steps } from '../spec/model.js';
import { bitOf, wordWidth } from '../spec/ports.js';
import { allSteps, partsOf } from '../spec/walk.js';
import type { Structure } from '../verilog/module.js';
import { byShifting } from '../verilog/registers.js';
import { bitsFor } from '../verilog/syntax.js';
import { binaryRegister, type CodedThread, type Thread } from '../verilog/thread.js';
import type { Part } from './partition.js';
import { machineOfThread, networkThread } from './searched.js';
import { lanesOf } from './threads.js';
import { layOut, tokenStructure } from './tokens.js';

export type Searcher = (machine: Fsm, options: SearchOptions) => Promise<Network[]>;

/** A register cannot beat the flip-flops of fewer. */
const FEWEST_LATCHES = 5;
/** The estimates below are rough, so each choice is offered where it seems to save anything, and this many cells. */
const MARGINS = [0, 5];

/** Multi-thread ROMs in which counters stand for repeats, and searched logic for threads, where that seems to pay. */
export async function mixtures(controller: Controller, parts: readonly Part[], search: Searcher): Promise<Structure[]> {
  const { spec } = controller;
  if (spec.form === 'table') return [];
  const structures: Structure[] = [];
  for (const margin of [...MARGINS, Infinity]) {
    const counted = new Set(spec.form === 'flow' ? worthCounting(spec.flow, margin) : []);
    const graph = lower(controller, counted);
    const lanes = lanesOf(graph, spec.form).flatMap((lane) => groups(lane, ({ scope }) => scope));
    const layout = layOut(graph, spec.form, parts, lanes);
    const threads = layout.threads.filter(({ latches }) => latches.length >= FEWEST_LATCHES);
    const offers = [];
    for (const thread of threads) offers.push(await offerFor(thread, graph, Math.min(0.4, 2 / threads.length), search));
    for (const least of [...MARGINS, Infinity]) {
      const coded = offers.filter(({ saving }) => saving > least);
      const counters = graph.nodes.filter(({ kind }) => kind === 'counter').length;
      const what = `a multi-thread ROM with ${counters} counter(s) and ${coded.length} coded thread(s)`;
      if (counters + coded.length > 0) structures.push(tokenStructure(layout, what, coded, byShifting));
    }
  }
  return structures;
}

/** The repeats whose copies take more flip-flops than a counter takes cells. Tokens in a pipeline cannot share one. */
function worthCounting(steps: Steps, margin: number): Step[] {
  return steps.flatMap((step) => {
    if (step.kind === 'pipeline') return [];
    if (step.kind === 'repeat') {
      const [body = [], { length }] = [step.copies[0], step.copies];
      const rows = allSteps(body).filter(({ kind }) => kind === 'do').length;
      const saving = (length - 1) * rows - (bitsFor(length) + 3);
      if (saving > margin && durationOf(body).min > 0) return [step, ...worthCounting(body, margin)];
    }
    return partsOf(step).flatMap((part) => worthCounting(part, margin));
  });
}

/** The best register for a thread, and about how many logic cells it saves. */
async function offerFor(
  thread: Thread,
  graph: TokenGraph,
  effort: number,
  search: Searcher,
): Promise<CodedThread & { saving: number }> {
  const { latches, entries } = thread;
  const machine = latches.length < MAX_STATES_TO_ENCODE ? machineOfThread(thread, graph.resources) : undefined;
  const [network] = machine ? await search(machine, { effort }) : [];
  if (!network) return { thread, register: binaryRegister, saving: latches.length };
  let cells = latches.length - entries.size / 2;
  for (let bit = 0; bit < wordWidth(graph); bit++) {
    cells += Math.max(0, latches.filter(({ word }) => bitOf(word.value, bit)).length - 1) / 3;
  }
  return { ...networkThread(thread, network), saving: cells - network.luts.length };
}
