import { DesignError } from '../errors.js';
import { isLatch } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import type { StateEncoding } from '../logic/fsm.js';
import type { Controller } from '../spec/model.js';
import type { Module, Structure } from '../verilog/module.js';
import { FIXED, singleStructure } from './fixed.js';
import { minimise } from './minimise.js';
import { mixtures, type Searcher } from './mixtures.js';
import type { Part } from './partition.js';
import { machineOfTable, networkModule } from './searched.js';
import { tableOf, type StateTable } from './table.js';

export interface Candidates {
  readonly fixed: readonly Structure[];
  readonly others: readonly Structure[];
}

/** All that `auto` chooses from. */
export async function candidatesOf(
  controller: Controller,
  parts: readonly Part[],
  search: Searcher,
): Promise<Candidates> {
  const fixed = [FIXED.multi(controller, parts), FIXED.fsms(controller, parts)];
  const others = await mixtures(controller, parts, search);
  let table: StateTable;
  try {
    table = tableOf(lower(controller), controller.spec.file);
  } catch (error) {
    if (error instanceof DesignError) return { fixed, others };
    throw error;
  }

  const choices: Module[][] = [];
  for (const part of parts) {
    const own = minimise(table, part);
    const machine = machineOfTable(own);
    const suggested = controller.spec.form === 'table' ? undefined : latchCode(own);
    const networks = machine ? await search(machine, { effort: 1 / parts.length, suggested }) : [];
    choices.push(networks.map((network) => networkModule(own, network, table)));
  }
  const comment = ['Its state codes and its gates were found by a search. The other architectures are easier to read.'];
  for (let rank = 0; choices.every((modules) => rank < modules.length); rank++) {
    const modules = choices.map((each) => each[rank] as Module);
    others.push({ what: 'a minimised state machine', comment, modules });
  }
  return { fixed: [...fixed, singleStructure(table, parts)], others };
}

const MOST_LATCHES = 128;

/** The flip-flops of the multi-thread ROM as a state code. Rows that are always active together share one. */
function latchCode({ states }: StateTable): StateEncoding | undefined {
  const latches = [...new Set(states.flatMap(({ holding }) => holding.filter(isLatch)))];
  if (latches.length > MOST_LATCHES) return undefined;
  return latches.map((latch) => states.map(({ holding }) => holding.includes(latch)));
}
