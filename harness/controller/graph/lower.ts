import { any, not } from '../spec/condition.js';
import type { Controller, TableSpec } from '../spec/model.js';
import { linesByState } from '../spec/walk.js';
import { BddManager, NEVER } from './bdd.js';
import { withinBudget } from './budget.js';
import { flowFrom, GraphBuilder, guarded } from './builder.js';
import type { Node, TokenGraph } from './graph.js';
import { lowerFlow, type Sharing } from './lower-flow.js';
import { lowerStates } from './lower-states.js';

const NO_SHARING: Sharing = { counted: new Set(), calls: new Map(), timers: new Map() };

/** The token graph of a controller. Without `sharing`, it has a flip-flop for each row of the spec. */
export function lower(controller: Controller, sharing = NO_SHARING): TokenGraph {
  return build(controller, sharing).finish(controller.spec, false);
}

/** Keeps the wires that detect instant loops, and the joins and timers that no output depends on. */
export function lowerForChecking(controller: Controller): TokenGraph {
  return build(controller, NO_SHARING).finish(controller.spec, true);
}

function build({ spec, schedule }: Controller, sharing: Sharing): GraphBuilder {
  const graph = new GraphBuilder();
  if (spec.form === 'flow') lowerFlow(spec, schedule, graph, sharing);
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
