// Subset construction: each reachable marking of the token graph becomes one state of a deterministic Mealy machine.
import { DesignError } from '../../common/errors.js';
import { groups } from '../../common/lists.js';
import { ALWAYS, BddManager, type Guard, NEVER } from '../graph/bdd.js';
import { withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { type Cycle, type Marking, markingKey, Stepper } from '../graph/stepper.js';
import type { Holds } from '../reference/machine.js';
import { all, any, type Condition, evaluate, not } from '../spec/condition.js';
import type { Controller } from '../spec/model.js';
import type { SpecPorts } from '../spec/ports.js';
import { signalName } from '../verilog/gates.js';
import { binaryCounterCells, CELLS_PER_STATE, MAX_STATES } from './cost-model.js';
import { type OutsideCounter, withCountersOutside } from './counters.js';
import { simplified } from './cubes.js';
import { lowerCompactly } from './sharing.js';

/** A transition: under `when`, whose BDD is `guard`, the state drives `word` and goes to state `to`. */
export interface TableBranch {
  readonly when: Condition;
  readonly guard: Guard;
  readonly word: bigint;
  readonly to: number;
}

export interface TableState {
  /** The flip-flops and counters that are not 0 in this state. */
  readonly active: readonly Node[];
  /** Exactly one holds for any inputs. */
  readonly branches: readonly TableBranch[];
}

/** A controller as one state machine. State 0 is that of reset. */
export interface StateTable extends SpecPorts {
  readonly states: readonly TableState[];
  readonly guards: BddManager;
  /** Their ports are among its inputs and resources. */
  readonly counters: readonly OutsideCounter[];
}

const MAX_BRANCHES = 100_000;

/** Throws a DesignError if the machine is too large. */
export function buildStateTable(controller: Controller): StateTable {
  const [whole, { file }] = [lowerCompactly(controller), controller.spec];
  const { graph, counters } = withCountersOutside(whole);
  const attempt = (each: TokenGraph, maxStates: number): Omit<StateTable, 'counters'> | DesignError => {
    try {
      return subsetsOf(each, file, maxStates);
    } catch (error) {
      if (error instanceof DesignError) return error;
      throw error;
    }
  };
  const outside = attempt(graph, MAX_STATES);
  // To the table a count may end at any time. Threads that in truth keep in step can be smaller with the counts in it.
  const counterCells = counters.reduce((sum, { limit }) => sum + binaryCounterCells(limit + 1), 0);
  const worthwhile =
    outside instanceof DesignError ? MAX_STATES : outside.states.length + counterCells / CELLS_PER_STATE;
  const inside = counters.length > 0 ? attempt(whole, worthwhile) : outside;
  if (!(inside instanceof DesignError)) return { ...inside, counters: [] };
  if (outside instanceof DesignError) throw inside;
  return { ...outside, counters };
}

function subsetsOf(graph: TokenGraph, file: string, maxStates: number): Omit<StateTable, 'counters'> {
  const refuse = (why: string): never => {
    throw new DesignError(`as one state machine it has ${why}. Use another --arch.`, { file });
  };
  const guards = new BddManager();
  const stepper = new Stepper(graph);
  const markings: Marking[] = [];
  const numbers = new Map<string, number>();
  let branchCount = 0;

  function numberOf(marking: Marking): number {
    const key = markingKey(marking);
    if (!numbers.has(key)) numbers.set(key, markings.push(marking) - 1);
    if (markings.length > maxStates) refuse(`more than ${maxStates} states`);
    return numbers.get(key) as number;
  }

  function branchesOf(marking: Marking): TableBranch[] {
    const tested = new Set<Condition>();
    const run = (holds: Holds): Cycle =>
      stepper.stepWith(marking, (condition) => tested.add(condition) && holds(condition));
    const branches: TableBranch[] = [];
    for (const [guard, { word, next }] of guards.branch(run)) {
      if (++branchCount > MAX_BRANCHES) refuse(`more than ${MAX_BRANCHES} transitions`);
      branches.push({ when: product(guards, [...tested], guards.nearest(guard, 0n)), guard, word, to: numberOf(next) });
      tested.clear();
    }
    return mergeBranches(guards, branches);
  }

  const states = withinBudget(() => {
    const found: TableState[] = [];
    numberOf(stepper.initial);
    for (const marking of markings) {
      const active = [...marking.keys()].sort((a, b) => a - b).map((id) => graph.nodes[id] as Node);
      found.push({ active, branches: branchesOf(marking) });
    }
    return found;
  });
  const { name, inputs, resources } = graph;
  return { name, inputs, resources, guards, states: states ?? refuse('conditions that are too involved') };
}

/** The AND of the conditions, each negated if false under `inputs`. Factors implied by earlier ones are left out. */
function product(guards: BddManager, conditions: readonly Condition[], inputs: bigint): Condition {
  const factors: Condition[] = [];
  let guard = ALWAYS;
  for (const value of [true, false]) {
    for (const condition of conditions.filter((each) => evaluate(each, inputs) === value)) {
      const narrower = guards.and(guard, value ? guards.of(condition) : guards.not(guards.of(condition)));
      if (narrower !== guard) factors.push(value ? condition : not(condition));
      guard = narrower;
    }
  }
  return all(factors);
}

export const effectKey = ({ to, word }: TableBranch): string => `${to} ${word}`;

export const guardOfAny = (guards: BddManager, branches: readonly TableBranch[]): Guard =>
  branches.reduce((sum, { guard }) => guards.or(sum, guard), NEVER);

/** Merges the branches that have the same word and next state. */
export function mergeBranches(guards: BddManager, branches: readonly TableBranch[]): TableBranch[] {
  return groups(branches, effectKey).map((alike) => ({
    ...alike[0],
    ...uniteGuards(guards, alike),
  }));
}

export function uniteGuards(guards: BddManager, branches: readonly TableBranch[]): Pick<TableBranch, 'when' | 'guard'> {
  const guard = guardOfAny(guards, branches);
  const when = any(branches.map((branch) => branch.when));
  return { guard, when: branches.length > 1 ? simplified(guards, when, guard) : when };
}

export const isMoore = ({ branches }: TableState): boolean => branches.every(({ word }) => word === branches[0]?.word);

/** The state's active signals, for a comment. */
export function describeState({ active }: TableState): string {
  const names = active.slice(0, 8).map(signalName).join(' ');
  return active.length > 8 ? `${names} and ${active.length - 8} more` : names || 'no token';
}
