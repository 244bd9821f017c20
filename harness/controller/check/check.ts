import { formatPosition, type Position } from '../../common/errors.js';
import { Budget, withinBudget } from '../graph/budget.js';
import { isFlipFlop } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { Moves } from '../graph/moves.js';
import { type HazardKind, Unsupported } from '../reference/hazard.js';
import { describeHazard } from '../reference/simulator.js';
import { type Controller, diiOf, type Row, type Spec } from '../spec/model.js';
import { type Deadlock, findDeadlock } from './deadlock.js';
import { type Counterexample, neverActive, type Witness } from './explore.js';
import { pairAnalysis } from './pairs.js';
import { remedyFor } from './remedy.js';
import { schedule } from './schedule.js';
import { STEPS } from './verify.js';

export interface HazardReport {
  readonly kind: HazardKind;
  readonly at: Position;
  readonly cycle: number;
  /** What happens, in which cycle, and between which rows. */
  readonly message: string;
  readonly remedy: string;
  /** The inputs of each cycle from reset, up to and including `cycle`. */
  readonly witness: Witness;
}

export interface Check {
  readonly result: 'safe' | 'hazard' | 'unproven';
  readonly controller: Controller;
  readonly hazard?: HazardReport;
  /** Looked for only where no hazard was found. */
  readonly deadlock?: Deadlock;
  readonly warnings: readonly string[];
}

export const BUDGETS = { choices: 3_000_000, proof: 10_000_000, remedy: 1_000_000 };

/** Decides every hazard of a spec for all input sequences, and chooses its `auto` values. */
export function check(spec: Spec): Check {
  const { verdict, passedOver, ...chosen } = schedule(spec, new Budget(BUDGETS.choices), new Budget(BUDGETS.proof));
  const controller = { ...chosen, proven: verdict === 'safe' };
  const warnings = [...(spec.warnings ?? [])];
  if (typeof verdict === 'object') {
    return { result: 'hazard', controller, hazard: reportHazard(controller, verdict), warnings };
  }
  for (const [pipeline, reason] of passedOver) {
    const dii = diiOf(pipeline, controller.schedule);
    warnings.push(`${formatPosition(pipeline.at)}: dii ${dii} is taken, because a smaller one is ${reason}.`);
  }
  if (verdict === 'unproven') {
    const limits = [STEPS.pairs, STEPS.search].map((steps) => steps.toLocaleString('en'));
    const budget = `${limits[0]} steps of pair analysis and ${limits[1]} of exhaustive search`;
    warnings.push(`${spec.file}: unproven: no hazard was found, but the budget ran out before a proof (${budget}).`);
  }
  const deadlock = findDeadlock(controller);
  if (deadlock) warnings.push(deadlock.message);
  return { result: verdict, controller, deadlock, warnings };
}

export function reportHazard(controller: Controller, { hazard, witness }: Counterexample): HazardReport {
  const cycle = witness.length - 1;
  if (hazard instanceof Unsupported) throw hazard.toError(cycle);
  const remedy = remedyFor(controller, hazard, new Budget(BUDGETS.remedy));
  return { kind: hazard.kind, at: hazard.at, cycle, message: describeHazard(hazard, cycle), remedy, witness };
}

/** The rows that no input sequence makes active. In a large controller, only those for which that can be proven. */
export function unreachableRows(controller: Controller): Row[] {
  const budget = new Budget(STEPS.pairs / 4);
  const { rows } = controller.spec;
  const possible = withinBudget(() => possiblyReachable(controller, budget));
  const candidates = rows.filter((row) => possible?.has(row) ?? true);
  const unseen = withinBudget(() => neverActive(controller, candidates, new Budget(5 * STEPS.shortSearch)));
  return rows.filter((row) => possible?.has(row) === false || unseen?.has(row));
}

function possiblyReachable(controller: Controller, budget: Budget): Set<Row | undefined> {
  const analysis = pairAnalysis(controller, new Moves(lower(controller), budget), budget).finish();
  return new Set([...analysis.reached].filter(isFlipFlop).map(({ row }) => row));
}
