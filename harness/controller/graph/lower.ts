import { any, not } from '../spec/condition.js';
import type { Controller, Step, TableSpec } from '../spec/model.js';
import { linesByState } from '../spec/walk.js';
import { BddManager, NEVER } from './bdd.js';
import { withinBudget } from './budget.js';
import { GraphBuilder, guarded, flowFrom } from './builder.js';
import type { Node, TokenGraph } from './graph.js';
import { lowerFlow } from './lower-flow.js';
import { lowerStates } from './lower-states.js';

/**
 * The token graph of a controller. Each `repeat` step in `counted` gets one copy of its rows and a counter; it must
 * have two copies or more, always take a cycle, and stand in no pipeline.
 */
export function lower(controller: Controller, counted: ReadonlySet<Step> = new Set()): TokenGraph {
  return build(controller, counted).finish(controller.spec, false);
}

/** Keeps the wires that detect instant loops, and the joins and timers that no output depends on. */
export function lowerForChecking(controller: Controller): TokenGraph {
  return build(controller, new Set()).finish(controller.spec, true);
}

function build({ spec, schedule }: Controller, counted: ReadonlySet<Step>): GraphBuilder {
  const graph = new GraphBuilder();
  if (spec.form === 'flow') lowerFlow(spec, schedule, graph, counted);
  else if (spec.form === 'graph') lowerStates(spec, graph);
  else lowerTable(spec, graph);
  return graph;
}

function lowerTable(spec: TableSpec, graph: GraphBuilder): void {
  const guards = new BddManager();
  const flipFlops = spec.rows.map((row) => graph.row(row, row === spec.reset));
  linesByState(spec).forEach((lines, index) => {
    const state = flipFlops[index] as Node;
    for (const [term, { when, to, output, at }] of lines.entries()) {
      let flow = guarded(flowFrom(state), when);
      const word = { value: output, claims: output };
      if (output !== 0n) flow = flowFrom(graph.wire(`${state.name}_term${term + 1}`, at, flow, { word }));
      if (to) graph.connect(flow, flipFlops[to.index] as Node);
    }
    const stays = not(any(lines.filter(({ to }) => to).map(({ when }) => when)));
    if (withinBudget(() => guards.of(stays)) !== NEVER) graph.connect(guarded(flowFrom(state), stays), state);
  });
}
