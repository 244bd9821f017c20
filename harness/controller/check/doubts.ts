import type { Budget } from '../graph/budget.js';
import { isFlipFlop, scopesOf, type Node, type Scope } from '../graph/graph.js';
import { downstreamOf } from '../graph/lower-states.js';
import type { Moves } from '../graph/moves.js';
import type { Controller, GraphSpec, Par, Pipeline, Step } from '../spec/model.js';
import { leadOf, type Lead } from './hunt.js';
import { PairAnalysis } from './pairs.js';
import { canInterfere, needsSearch } from './risk.js';

/** What the shape of a spec and the pairs of its tokens leave open. */
export interface Doubt {
  readonly lead: () => Lead;
  /** A step that holds the whole matter, where there is one. */
  readonly region?: Step;
}

export function pairAnalysis({ spec, schedule }: Controller, moves: Moves, budget: Budget): PairAnalysis {
  if (spec.form === 'graph') return new PairAnalysis(moves, budget);
  const risky = new Map<Scope['step'], boolean>();
  const follows = ({ step, parent }: Scope): boolean => {
    const inRiskyPipeline = (): boolean =>
      scopesOf(parent).some((outer) => outer.step.kind === 'pipeline' && follows(outer));
    if (!risky.has(step)) risky.set(step, canInterfere(step, schedule) || inRiskyPipeline());
    return risky.get(step) === true;
  };
  return new PairAnalysis(moves, budget, follows);
}

/** A controller without doubts has no hazard. */
export function* doubts(controller: Controller, moves: Moves, budget: Budget): Generator<Doubt> {
  const { spec, schedule } = controller;
  const analysis = pairAnalysis(controller, moves, budget);
  for (const suspicion of analysis.run()) yield { lead: () => leadOf(suspicion), region: regionOf(...suspicion.sites) };
  const entries = new Map<Par | Pipeline, Node>();
  for (const flipFlop of analysis.reached) {
    for (const { step } of scopesOf(flipFlop.scope)) if (!entries.has(step)) entries.set(step, flipFlop);
  }
  for (const [step, flipFlop] of entries) {
    const around = scopesOf(flipFlop.scope).map((scope) => scope.step);
    const region = around.slice(0, around.indexOf(step)).find(({ kind }) => kind === 'pipeline') ?? step;
    if (needsSearch(step, schedule)) yield { lead: () => ({ flipFlop, path: [] }), region };
  }
  const first = moves.graph.nodes.find(isFlipFlop);
  if (spec.form === 'graph' && first && canRefill(spec)) yield { lead: () => ({ flipFlop: first, path: [] }) };
}

/** The outermost pipeline around two nodes, or else just the two branches of a par that part them. */
function regionOf(first: Node, second: Node): Step | undefined {
  const others = scopesOf(second.scope);
  for (const [depth, scope] of scopesOf(first.scope).entries()) {
    const other = others[depth];
    if (other?.step !== scope.step) return undefined;
    if (scope.step.kind === 'pipeline') return scope.step;
    if (other !== scope) return twoBranches(scope.step, scope.branch, other.branch);
  }
  return undefined;
}

const slices = new WeakMap<Par, Map<string, Par>>();

function twoBranches(par: Par, ...kept: number[]): Par {
  const known = slices.get(par) ?? new Map<string, Par>();
  const key = kept.sort().join();
  const slice = known.get(key) ?? {
    ...par,
    id: -1,
    branches: par.branches.filter((_, branch) => kept.includes(branch)),
  };
  slices.set(par, known.set(key, slice));
  return slice;
}

/** Whether the firing of some join could fill all its own arms again. */
function canRefill({ joins }: GraphSpec): boolean {
  return [...downstreamOf(joins)].some(([join, downstream]) => {
    const filled = new Set([...downstream].flatMap(({ next }) => next.flatMap(({ to }) => to)));
    return downstream.has(join) && join.arms.every((arm) => filled.has(arm));
  });
}
