// Levelised, bit-packed code for one cycle of a token graph.
import { chunks, groups } from '../../../common/lists.js';
import { and, apply, get, or, set, shiftLeft, shiftRight, type WasmExpr, when } from '../../../common/wasm/text.js';
import { type Counter, type Edge, isFlipFlop, isGate, type Node, type TokenGraph } from '../../graph/graph.js';
import { TRUE } from '../../spec/condition.js';
import { compileCondition, invert, type Lanes } from './conditions.js';
import type { Variable, Variables } from './variables.js';

export const WORD_BITS = 32;
/** How many edges share one test of whether any of them could carry a token. */
const EDGES_PER_TEST = 16;

/** Up to 32 flip-flops, or up to 32 gates, a bit each. */
export interface TokenWord {
  readonly nodes: readonly Node[];
  readonly variable: Variable;
}

/** One cycle of a token graph, as statements. */
export interface TokenCode {
  readonly flipFlops: readonly TokenWord[];
  readonly gates: readonly TokenWord[];
  /** The 32-bit locals that the statements use. */
  readonly locals: readonly string[];
  /** Works out the gates, and what the flip-flops will hold. */
  readonly settle: readonly string[];
  /** The clock edge. */
  readonly commit: readonly string[];
}

/** An edge that only hands a token from one flip-flop to another. One shift moves up to 32 of these. */
export const isPlain = ({ from, when, gate }: Edge): boolean => isFlipFlop(from) && when === TRUE && !gate;

/**
 * Where the graph is `sparse`, the code skips the parts that hold no token. Otherwise it has no branch at all, which is
 * faster for a small graph, since random inputs defeat the processor's predictions.
 */
export function tokenCode(graph: TokenGraph, variables: Variables, lanes: Lanes, sparse: boolean): TokenCode {
  const pack = (nodes: readonly Node[], declare: () => Variable): TokenWord[] =>
    chunks(nodes, WORD_BITS).map((chunk) => ({ nodes: chunk, variable: declare() }));
  const flipFlops = pack(graph.nodes.filter(isFlipFlop), () => variables.kept());
  const gates = pack(graph.nodes.filter(isGate), () => variables.scratch());
  const places = new Map(
    [...flipFlops, ...gates].flatMap(({ nodes, variable }) =>
      nodes.map((node, bit) => [node, { word: variable, bit }]),
    ),
  );
  const placeOf = (node: Node): { word: Variable; bit: number } => places.get(node)!;
  const maskOf = (nodes: readonly Node[]): number => nodes.reduce((mask, node) => mask | (1 << placeOf(node).bit), 0);
  const counters = graph.nodes
    .filter((node) => node.kind === 'counter')
    .map((node) => ({ node, count: variables.kept(64) }));

  /** The nodes whose flags need not be extracted from a packed word. */
  const flags = new Map<Node, WasmExpr>(
    counters.map(({ node, count }) => [node, apply('i64.eq', count.value, `i64.const ${node.limit}`)]),
  );
  const isHigh = (node: Node): WasmExpr => flags.get(node) ?? shiftRight(placeOf(node).word.value, placeOf(node).bit);
  const isOpen = ({ when, gate }: Edge): WasmExpr =>
    and([compileCondition(when, lanes), !gate ? -1 : gate.is ? isHigh(gate.node) : invert(isHigh(gate.node))]);
  const carries = (edge: Edge): WasmExpr => and([isHigh(edge.from), isOpen(edge)]);

  /** Not 0 if any of the nodes is high. */
  const tokensIn = (nodes: readonly Node[]): WasmExpr =>
    or(groups(nodes, (node) => placeOf(node).word).map((same) => and([placeOf(same[0]).word.value, maskOf(same)])));

  function anyCarries(edges: readonly Edge[]): WasmExpr {
    const alike = groups(edges, (edge) => `${flags.get(edge.from) ?? placeOf(edge.from).word.address} ${isOpen(edge)}`);
    return or(
      alike.map((same) =>
        same.length === 1 || flags.has(same[0].from)
          ? carries(same[0])
          : and([apply('i32.ne', tokensIn(same.map(({ from }) => from)), 0), isOpen(same[0])]),
      ),
    );
  }

  const asBit = (flag: WasmExpr, node: Node): WasmExpr => shiftLeft(and([flag, 1]), placeOf(node).bit);
  const unlessEmpty = (sources: readonly Node[], statements: readonly string[]): string =>
    when(sparse ? tokensIn(sources) : 1, statements);

  const locals = new Set<string>();
  function settleGates({ nodes, variable }: TokenWord): string {
    const sources = nodes.flatMap(({ edges }) => edges.map(({ from }) => from)).filter((from) => !nodes.includes(from));
    const statements = nodes.map((node) => {
      const name = `gate${sparse ? placeOf(node).bit : node.id}`;
      locals.add(name);
      flags.set(node, get(name));
      return set(name, node.kind === 'join' ? and(node.edges.map(carries)) : anyCarries(node.edges));
    });
    statements.push(variable.set(or(nodes.map((node) => asBit(isHigh(node), node)))));
    if (sparse) for (const node of nodes) flags.delete(node);
    return `${variable.set(0)}\n${unlessEmpty(sources, statements)}`;
  }

  function settleFlipFlops({ nodes }: TokenWord, next: Variable): string[] {
    const arrivals = nodes.flatMap((to) => to.edges.map((edge) => ({ edge, to, from: edge.from })));
    const distance = ({ from, to }: { from: Node; to: Node }): number => placeOf(to).bit - placeOf(from).bit;
    const plain = arrivals.filter(({ edge }) => isPlain(edge));
    const shifts = groups(plain, (arrival) => `${placeOf(arrival.from).word.address} ${distance(arrival)}`).map(
      (same) => {
        const [by, { value }] = [distance(same[0]), placeOf(same[0].from).word];
        return and([by > 0 ? shiftLeft(value, by) : shiftRight(value, -by), maskOf(same.map(({ to }) => to))]);
      },
    );
    const steered = arrivals.filter(({ edge }) => !isPlain(edge)).sort((a, b) => a.from.id - b.from.id);
    const batches = chunks(steered, EDGES_PER_TEST).map((batch) => {
      const bits = groups(batch, ({ to }) => to).map((same) =>
        asBit(anyCarries(same.map(({ edge }) => edge)), same[0].to),
      );
      return unlessEmpty(
        batch.map(({ from }) => from),
        [next.set(or([next.value, ...bits]))],
      );
    });
    return [next.set(or(shifts)), ...batches];
  }

  function nextCount({ edges, clear }: Counter, count: Variable): string {
    const stepped = apply('i64.add', count.value, apply('i64.extend_i32_u', and([anyCarries(edges), 1])));
    return apply('select', 'i64.const 0', stepped, and([anyCarries(clear), 1]));
  }

  const settle = gates.map(settleGates);
  const commit: string[] = [];
  for (const word of flipFlops) {
    const next = variables.scratch();
    for (const statement of settleFlipFlops(word, next)) settle.push(statement);
    commit.push(word.variable.set(next.value));
  }
  for (const { node, count } of counters) {
    const next = variables.scratch(64);
    settle.push(next.set(nextCount(node, count)));
    commit.push(count.set(next.value));
  }
  return { flipFlops, gates, locals: [...locals], settle, commit };
}
