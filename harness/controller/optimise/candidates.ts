import { DesignError } from '../../common/errors.js';
import { emitVerilog } from '../arch/file.js';
import { FIXED, singleStructure } from '../arch/fixed.js';
import { minimise } from '../arch/minimise.js';
import type { Part } from '../arch/partition.js';
import { buildStateTable, type StateTable } from '../arch/table.js';
import { isFlipFlop } from '../graph/graph.js';
import type { Controller, Spec } from '../spec/model.js';
import type { ControllerModule, Structure } from '../verilog/module.js';
import type { StateEncoding } from './fsm.js';
import { mixtures, type Searcher } from './mixtures.js';
import { machineOfTable, networkModule } from './searched.js';

export interface Candidates {
  readonly fixed: readonly Structure[];
  readonly others: readonly Structure[];
}

/** The structures that `auto` chooses from. */
export async function listCandidates(
  controller: Controller,
  parts: readonly Part[],
  search: Searcher,
): Promise<Candidates> {
  const fixed = [FIXED.multi(controller, parts), FIXED.fsms(controller, parts)];
  const others = await mixtures(controller, parts, search);
  let table: StateTable;
  try {
    table = buildStateTable(controller);
  } catch (error) {
    if (error instanceof DesignError) return { fixed, others };
    throw error;
  }

  const choices: ControllerModule[][] = [];
  for (const part of parts) {
    const own = minimise(table, part);
    const machine = machineOfTable(own);
    const suggested = controller.spec.form === 'table' ? undefined : rowEncoding(own);
    const networks = machine ? await search(machine, { effort: 1 / parts.length, suggested }) : [];
    choices.push(networks.map((network) => networkModule(own, network, table)));
  }
  const comment = ['Its state codes and its gates were found by a search. The other architectures are easier to read.'];
  for (let rank = 0; choices.every((modules) => rank < modules.length); rank++) {
    const modules = choices.map((each) => each[rank] as ControllerModule);
    others.push({ what: 'a minimised state machine', comment, modules });
  }
  return {
    fixed: [...fixed, singleStructure(table, parts, 'single'), singleStructure(table, parts, 'onehot')],
    others,
  };
}

/** Verilog that is this long, and this many times the shortest, is not worth synthesising. */
const MAX_LENGTH = { characters: 50_000, ratio: 10 };

/** The candidates worth measuring, with their Verilog: no duplicates, and none far longer than the shortest. */
export function shortlist(
  spec: Spec,
  { fixed, others }: Candidates,
  partitioned: boolean,
): { verilog: string; structure: Structure; fixed: boolean }[] {
  const texts = new Map([...fixed, ...others].map((each) => [emitVerilog(spec, each, partitioned).verilog, each]));
  const shortest = Math.min(...[...texts.keys()].map(({ length }) => length));
  return [...texts]
    .filter(([{ length }]) => length < Math.max(MAX_LENGTH.characters, MAX_LENGTH.ratio * shortest))
    .map(([verilog, structure]) => ({ verilog, structure, fixed: fixed.includes(structure) }));
}

const MAX_CODE_BITS = 128;

/** The flip-flops of the multi-thread ROM as a state encoding, for the search to start from. */
function rowEncoding({ states }: StateTable): StateEncoding | undefined {
  const flipFlops = [...new Set(states.flatMap(({ active }) => active.filter(isFlipFlop)))];
  if (flipFlops.length > MAX_CODE_BITS) return undefined;
  return flipFlops.map((flipFlop) => states.map(({ active }) => active.includes(flipFlop)));
}
