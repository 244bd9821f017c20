// Stalls and aborts, after the circuits of Esterel's `suspend` and `weak abort`.
import { all, not } from '../spec/condition.js';
import type { Abort, Stall } from '../spec/model.js';
import { type Flow, flowFrom, gated, type GraphBuilder, guarded, type Lowered } from './builder.js';
import { type Edge, type FlipFlop, type Gate, isFlipFlop, isGate, type Node } from './graph.js';
import { topologicalOrder } from './simplify.js';

/** Each flip-flop of the body passes its token on while the stall's condition is false, and keeps it otherwise. */
export function lowerStall(graph: GraphBuilder, { when }: Stall, lowerBody: () => Lowered): Lowered {
  const outer = graph.running;
  graph.running = all([outer, not(when)]);
  const [body, nodes] = graph.collecting(lowerBody);
  graph.running = outer;
  const frozen = nodes.filter(isFlipFlop).flatMap((from) => {
    const kept = guarded([{ from, when: outer }], when);
    graph.connect(kept, from);
    return kept;
  });
  return { ...body, stay: [...body.stay, ...frozen] };
}

interface AbortedBody extends Lowered {
  /** The token that goes on through `then`. */
  readonly cutShort: Flow;
}

/**
 * One more token watches the body, so that one alone goes on however many are cut short. Those that were in the body
 * are dropped at the inputs of its flip-flops. A token that enters on the same edge must not be, and gets its own gates.
 */
export function lowerAbort(
  graph: GraphBuilder,
  step: Abort,
  name: string,
  entering: Flow,
  lowerBody: (entry: Flow) => Lowered,
): AbortedBody {
  const { when, cycles, at } = step;
  const parent = graph.scope;
  const entry = graph.wire(`${name}_enters`, at);
  const [body, nodes] = graph.collecting(() =>
    graph.within({ step, branch: 0, parent }, () => lowerBody(flowFrom(entry))),
  );
  const flipFlops = nodes.filter(isFlipFlop);
  const split = separateEntry(graph, entry, nodes.filter(isGate));
  graph.connect(entering, entry);

  // A body of one flip-flop is its own watcher.
  const ends = graph.wire(`${name}_ends`, at, body.finish);
  const watcher =
    flipFlops.length > 1
      ? graph.within({ step, branch: -1, parent }, () => graph.flipFlop(`${name}_active`, at))
      : undefined;
  const unfinished = graph.wire(`${name}_unfinished`, at, watcher ? gated(watcher, ends, false) : body.stay);
  const timer = cycles < Infinity ? graph.counter(`${name}_count`, at, unfinished, cycles - 1) : undefined;
  const spared = (from: Node): Flow => (timer ? gated(from, timer, false) : guarded(flowFrom(from), not(when)));
  const fires = graph.wire(
    `${name}_fires`,
    at,
    timer ? gated(unfinished, timer, true) : guarded(flowFrom(unfinished), when),
  );
  const stay = spared(unfinished);
  if (watcher) graph.connect([...guarded(flowFrom(entry), not(body.instant)), ...stay], watcher);
  if (timer) {
    Object.assign(timer, { passCycles: 1 });
    graph.connect(stay, timer);
    timer.clear.push(...flowFrom(ends));
  }

  // Coverage knows a pipeline's delays by their edges, which therefore stay as they are.
  const delays = new Set(graph.issues.flatMap((issue) => issue.delays));
  function unlessCutShort(old: Flow, to: FlipFlop): Flow {
    if (old.length > 1 || old.some((edge) => edge.gate ?? delays.has(edge)))
      return spared(graph.wire(`to_${to.name}`, to.at, old, { scope: to.scope }));
    return timer ? old.map((edge) => ({ ...edge, gate: { node: timer, is: false } })) : guarded(old, not(when));
  }
  for (const flipFlop of flipFlops) {
    const { old, fresh } = split(flipFlop);
    // The last edge is taken as usual, so two tokens can collide even as they are dropped.
    graph.wire(`reaching_${flipFlop.name}`, flipFlop.at, old, { exclusive: true, scope: flipFlop.scope });
    Object.assign(flipFlop, { edges: [...fresh, ...unlessCutShort(old, flipFlop)] });
  }
  for (const node of nodes) if (node.kind === 'counter') (node.clear as Edge[]).push(...flowFrom(fires));
  graph.aborts.push({ step, rows: flipFlops.filter(({ row }) => row), fires, timer });
  return { instant: body.instant, finish: flowFrom(ends), stay, cutShort: flowFrom(fires) };
}

/**
 * Copies each wire that carries both the token from `entry` and older ones: Esterel's surface and depth. Gives a
 * function that sorts the edges into a node likewise. A token that enters meets no join and no gated edge.
 */
function separateEntry(
  graph: GraphBuilder,
  entry: Gate,
  gates: readonly Gate[],
): (node: Node) => Record<'old' | 'fresh', Flow> {
  const surface = new Map<Node, Node>([[entry, entry]]);
  const split = ({ edges }: Node): Record<'old' | 'fresh', Flow> => ({
    old: edges.filter(({ from }) => surface.get(from) !== from),
    fresh: edges.flatMap((edge) => (surface.has(edge.from) ? { ...edge, from: surface.get(edge.from)! } : [])),
  });
  for (const gate of topologicalOrder(gates)) {
    const { old, fresh } = split(gate);
    if (fresh.length === 0) continue;
    const { name, at, word, alarm, scope } = gate;
    surface.set(gate, old.length === 0 ? gate : graph.wire(`${name}_anew`, at, fresh, { word, alarm, scope }));
    if (old.length > 0) Object.assign(gate, { edges: [...old] });
  }
  return split;
}
