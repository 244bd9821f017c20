import { DesignError } from '../errors.js';
import { ALWAYS, Guards, NEVER, type Guard } from '../graph/bdd.js';
import { withinBudget } from '../graph/budget.js';
import type { Node, TokenGraph } from '../graph/graph.js';
import { Stepper, departuresOf, markingKey, type Marking } from '../graph/stepper.js';
import { TRUE, all, any, evaluate, not, type Condition } from '../spec/condition.js';
import type { Ports } from '../spec/ports.js';
import { signalName } from '../verilog/gates.js';
import { simplified } from './cubes.js';
import { groupBy } from './threads.js';

/** One way in which a cycle can go. */
export interface Branch {
  readonly when: Condition;
  readonly guard: Guard;
  readonly word: bigint;
  readonly to: number;
}

export interface State {
  /** The latches and counters that are not 0 in it. */
  readonly holding: readonly Node[];
  /** Exactly one holds for any inputs. */
  readonly branches: readonly Branch[];
}

/** A controller as one state machine. State 0 is that of reset. */
export interface StateTable extends Ports {
  readonly states: readonly State[];
  readonly guards: Guards;
}

/** No iCE40 has the block RAM for more than this many words of 13 bits, the least that could address them. */
const MAX_STATES = 10_000;
const BRANCHES_PER_STATE = 16;

/** Every marking that the graph can reach, or a DesignError where there are too many. */
export function tableOf(graph: TokenGraph, file: string, maxStates = MAX_STATES): StateTable {
  const refuse = (why: string): never => {
    throw new DesignError(`as one state machine it has ${why}. Use another --arch.`, { file });
  };
  const guards = new Guards();
  const stepper = new Stepper(graph);
  const departures = departuresOf(graph);
  const markings: Marking[] = [];
  const numbers = new Map<string, number>();
  let branchCount = 0;

  function numberOf(marking: Marking): number {
    const key = markingKey(marking);
    if (!numbers.has(key)) numbers.set(key, markings.push(marking) - 1);
    if (markings.length > maxStates) refuse(`more than ${maxStates} states`);
    return numbers.get(key) as number;
  }

  /** Tries inputs that no branch covers yet. Their branch takes in all others that decide each edge alike. */
  function branchesOf(marking: Marking): Branch[] {
    const branches: Branch[] = [];
    for (let open = ALWAYS; open !== NEVER;) {
      if (++branchCount > BRANCHES_PER_STATE * maxStates) refuse(`more than ${branchCount - 1} transitions`);
      const inputs = guards.nearest(open, 0n);
      const { word, high, next } = stepper.step(marking, inputs);
      const edges = [...high].flatMap(({ id }) => departures[id]?.map(({ edge }) => edge) ?? []);
      const clearing = [...marking.keys()]
        .flatMap((id) => clearsOf(graph.nodes[id]))
        .filter(({ from }) => high.has(from));
      const decisions = new Set([...edges, ...clearing].map(({ when }) => when).filter((when) => when !== TRUE));
      const { when, guard } = product(guards, [...decisions], inputs);
      branches.push({ when, guard, word, to: numberOf(next) });
      open = guards.and(open, guards.not(guard));
    }
    return mergeBranches(guards, branches);
  }

  const states = withinBudget(() => {
    const found: State[] = [];
    numberOf(stepper.initial);
    for (const marking of markings) {
      const holding = [...marking.keys()].sort((a, b) => a - b).map((id) => graph.nodes[id] as Node);
      found.push({ holding, branches: branchesOf(marking) });
    }
    return found;
  });
  const { name, inputs, resources } = graph;
  return { name, inputs, resources, guards, states: states ?? refuse('conditions that are too involved') };
}

const clearsOf = (node?: Node): Node['edges'] => (node?.kind === 'counter' ? node.clear : []);

/** That each condition is as it is under `inputs`, without the factors that those before them imply. */
function product(guards: Guards, conditions: readonly Condition[], inputs: bigint): Pick<Branch, 'when' | 'guard'> {
  const factors: Condition[] = [];
  let guard = ALWAYS;
  for (const value of [true, false]) {
    for (const condition of conditions.filter((each) => evaluate(each, inputs) === value)) {
      const narrower = guards.and(guard, value ? guards.of(condition) : guards.not(guards.of(condition)));
      if (narrower !== guard) factors.push(value ? condition : not(condition));
      guard = narrower;
    }
  }
  return { when: all(factors), guard };
}

export const effectOf = ({ to, word }: Branch): string => `${to} ${word}`;

export const guardOfAny = (guards: Guards, branches: readonly Branch[]): Guard =>
  branches.reduce((sum, { guard }) => guards.or(sum, guard), NEVER);

/** Makes one branch of those that do the same. */
export function mergeBranches(guards: Guards, branches: readonly Branch[]): Branch[] {
  return [...groupBy(branches, effectOf).values()].map((alike) => ({
    ...(alike[0] as Branch),
    ...eitherOf(guards, alike),
  }));
}

export function eitherOf(guards: Guards, branches: readonly Branch[]): Pick<Branch, 'when' | 'guard'> {
  const guard = guardOfAny(guards, branches);
  const when = any(branches.map((branch) => branch.when));
  return { guard, when: branches.length > 1 ? simplified(guards, when, guard) : when };
}

/** The bits that a state drives whatever the inputs are. */
export function mooreWord({ branches }: State): bigint {
  return branches.map(({ word }) => word).reduce((common, word) => common & word);
}

export const isMoore = ({ branches }: State): boolean => branches.every(({ word }) => word === branches[0]?.word);

/** For a comment. */
export function describeState({ holding }: State): string {
  const names = holding.slice(0, 8).map(signalName).join(' ');
  return holding.length > 8 ? `${names} and ${holding.length - 8} more` : names || 'no token';
}
