import type { Budget } from '../graph/budget.js';
import { isFlipFlop, isGate, type Node, scopesOf } from '../graph/graph.js';
import { findDownstreamJoins } from '../graph/lower-states.js';
import type { Moves } from '../graph/moves.js';
import type { Controller, GraphSpec, Par, Pipeline, Step } from '../spec/model.js';
import { isConcurrent } from '../spec/walk.js';
import type { TracePrefix } from './guided-simulation.js';
import { pairAnalysis, type PairHazard } from './pairs.js';
import { mayBreakOrder } from './structural.js';

/** A hazard that neither the structure of a spec nor pair analysis rules out. */
interface HazardCandidate {
  readonly prefix: () => TracePrefix;
  /** A step that contains all the tokens concerned, if there is one. */
  readonly region?: Step;
}

/** An over-approximation: a controller with no candidates has no hazard. */
export function* hazardCandidates(controller: Controller, moves: Moves, budget: Budget): Generator<HazardCandidate> {
  const { spec, schedule } = controller;
  const analysis = pairAnalysis(controller, moves, budget);
  for (const hazard of analysis.run()) yield { prefix: () => prefixOf(hazard), region: regionOf(...hazard.sites) };

  // Pairs do not show in which order tokens end, or that a ring of joins fires for ever.
  const entries = new Map<Par | Pipeline, Node>();
  // A step that is entered on the edge of an abort can break its order there, though none of its flip-flops gets a token.
  const abortable = moves.graph.nodes.filter(
    (node) => isFlipFlop(node) && scopesOf(node.scope).some(({ step }) => step.kind === 'abort'),
  );
  for (const flipFlop of [...analysis.reached, ...abortable]) {
    for (const { step } of scopesOf(flipFlop.scope))
      if (isConcurrent(step) && !entries.has(step)) entries.set(step, flipFlop);
  }
  for (const [step, flipFlop] of entries) {
    const around = scopesOf(flipFlop.scope).map((scope) => scope.step);
    const region = around.slice(0, around.indexOf(step)).find(({ kind }) => kind === 'pipeline') ?? step;
    if (mayBreakOrder(step, schedule)) yield { prefix: () => ({ target: flipFlop, guards: [] }), region };
  }
  const first = moves.graph.nodes.find(isFlipFlop);
  if (spec.form === 'graph' && first && canRefill(spec)) yield { prefix: () => ({ target: first, guards: [] }) };
}

/** Traces a pair of tokens back to the fork that made them. */
function prefixOf({ pair, guard }: PairHazard): TracePrefix {
  const guards = [guard, pair.guard];
  let target = pair.first;
  for (let earlier = pair.before; earlier && earlier.first !== earlier.second; earlier = earlier.before) {
    guards.push(earlier.guard);
    target = earlier.first;
  }
  return { target, guards: guards.reverse() };
}

/** The outermost pipeline around both nodes, or else a par cut down to the two branches that they are in. */
function regionOf(first: Node, second: Node): Step | undefined {
  // An emit can meet a token that has left the step, or that enters it again.
  if ([first, second].some((node) => isGate(node) && node.word.claims !== 0n)) return undefined;
  const others = scopesOf(second.scope);
  for (const [depth, scope] of scopesOf(first.scope).entries()) {
    const other = others[depth];
    if (other?.step !== scope.step) return undefined;
    if (scope.step.kind === 'pipeline') return scope.step;
    if (other !== scope)
      return scope.step.kind === 'par' ? twoBranches(scope.step, scope.branch, other.branch) : scope.step;
  }
  return undefined;
}

/** Cached, so that equal regions are one object and are searched once. */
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
export function canRefill({ joins }: GraphSpec): boolean {
  return [...findDownstreamJoins(joins)].some(([join, downstream]) => {
    const filled = new Set([...downstream].flatMap(({ next }) => next.flatMap(({ to }) => to)));
    return downstream.has(join) && join.arms.every((arm) => filled.has(arm));
  });
}
