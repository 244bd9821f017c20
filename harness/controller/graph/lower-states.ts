import { checkLimit } from '../../common/limits.js';
import type { Condition } from '../spec/condition.js';
import type { Arm, GraphSpec, Join, Transition } from '../spec/model.js';
import { gated, guarded, flowFrom, type Flow, type GraphBuilder } from './builder.js';
import type { ExplicitJoin, Node } from './graph.js';

type ArmNodes = ExplicitJoin['arms'][number];

/** Lowers the graph form. */
export function lowerStates(spec: GraphSpec, graph: GraphBuilder): void {
  const initial = new Set(spec.initial);
  const flipFlops = spec.rows.map((row) => graph.row(row, initial.has(row)));
  const armNames = ({ arms }: Join): string[] => arms.map(({ name }) => name);
  const lowered = new Map(spec.joins.map((join) => [join, graph.explicitJoin(join.name, join.at, armNames(join))]));
  const loweredJoin = (join: Join): ExplicitJoin => lowered.get(join) as ExplicitJoin;
  const nodesOf = (arm: Arm): ArmNodes => loweredJoin(arm.join).arms[arm.join.arms.indexOf(arm)] as ArmNodes;
  const downstream = findDownstreamJoins(spec.joins);
  /** For each arm, the edges that reach it from joins that its own join can make fire. */
  const feedback = new Map<Arm, { from: Join; when: Condition }[]>();

  function take(from: Node, { when, to, word, at }: Transition, join?: Join): void {
    let flow = guarded(flowFrom(from), when);
    if (word.claims !== 0n) flow = flowFrom(graph.wire(`${from.name}_edge`, at, flow, { word }));
    for (const target of to) {
      if ('index' in target) graph.connect(flow, flipFlops[target.index] as Node);
      else if (!join || !downstream.get(target.join)?.has(join)) graph.connect(flow, nodesOf(target).ready);
      else feedback.set(target, [...(feedback.get(target) ?? []), { from: join, when }]);
    }
  }

  flipFlops.forEach((flipFlop, index) => spec.next[index]?.forEach((transition) => take(flipFlop, transition)));
  for (const join of spec.joins) for (const transition of join.next) take(loweredJoin(join).fire, transition, join);

  // Joins in a ring would make a combinational loop. It is unrolled: `firesWithout` builds a copy of a join that
  // fires only on tokens which do not come from the `excluded` joins.
  const direct = new Map([...feedback.keys()].map((arm): [Arm, Flow] => [arm, [...nodesOf(arm).ready.edges]]));
  function firesWithout(join: Join, excluded: readonly Join[]): Node | undefined {
    if (excluded.includes(join)) return undefined;
    checkLimit('levels of nesting', excluded.length, join.at);
    const arms = join.arms.map((arm) => {
      const fed = (feedback.get(arm) ?? []).flatMap(({ from, when }) => {
        const early = firesWithout(from, [...excluded, join]);
        return early ? guarded(flowFrom(early), when) : [];
      });
      const own = direct.get(arm);
      return own ? graph.wire(`${join.name}_${arm.name}_early`, join.at, [...own, ...fed]) : nodesOf(arm).ready;
    });
    return graph.join(`${join.name}_fires_early`, join.at, arms);
  }
  for (const [arm, edges] of feedback) {
    const { ready, held } = nodesOf(arm);
    for (const { from, when } of edges) {
      const [early, { fire }] = [firesWithout(from, [arm.join]), loweredJoin(from)];
      if (early) graph.connect(guarded(flowFrom(early), when), ready);
      // A token that the arm's own join has sent comes after the firing, and waits for the next.
      graph.connect(guarded(early ? gated(fire, early, false) : flowFrom(fire), when), held);
    }
  }
}

/** For each join, the joins that its firing can send a token to on the same clock edge, directly or through others. */
export function findDownstreamJoins(joins: readonly Join[]): Map<Join, Set<Join>> {
  const fedBy = (join: Join): Join[] =>
    join.next.flatMap(({ to }) => to.flatMap((target) => ('join' in target ? [target.join] : [])));
  return new Map(
    joins.map((join) => {
      const reached = new Set(fedBy(join));
      for (const each of reached) for (const next of fedBy(each)) reached.add(next);
      return [join, reached];
    }),
  );
}
