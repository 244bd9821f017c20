import { TRUE } from '../spec/condition.js';
import { edgesInto, isGate, sourcesOf, type Edge, type Gate, type Node } from './graph.js';

/** A stable topological sort by depth-first search. It keeps its own stack, as chains can be too long for recursion. */
export function topologicalOrder(gates: readonly Gate[]): Gate[] {
  const ordered = new Set<Gate>();
  const opened = new Set<Gate>();
  const stack = gates.toReversed();
  for (let gate = stack.pop(); gate; gate = stack.pop()) {
    if (opened.has(gate)) {
      ordered.add(gate);
      continue;
    }
    opened.add(gate);
    stack.push(gate);
    for (const source of sourcesOf(gate).filter(isGate).reverse()) {
      if (!opened.has(source)) stack.push(source);
      else if (!ordered.has(source)) throw new Error(`combinational loop through ${source.name}`);
    }
  }
  return [...ordered];
}

const isPlain = ({ when, gate }: Edge): boolean => when === TRUE && !gate;

/** Copy propagation: removes the wires that only rename a signal or only lead to one place, but for `kept`. */
export function withoutRedundantWires(nodes: readonly Node[], kept: readonly Node[]): Node[] {
  const readers = new Map(nodes.map((node): [Node, Edge[]] => [node, []]));
  const needed = new Set(kept);
  for (const node of nodes) {
    for (const edge of edgesInto(node)) {
      readers.get(edge.from)?.push(edge);
      if (edge.gate) needed.add(edge.gate.node);
      if (node.kind === 'join') needed.add(edge.from);
    }
  }
  const bypassed = new Map<Edge, readonly Edge[]>();
  const direct = (edges: readonly Edge[]): Edge[] => edges.flatMap((edge) => bypassed.get(edge) ?? edge);
  const bypass = (node: Node): unknown =>
    Object.assign(node, { edges: direct(node.edges) }, node.kind === 'counter' && { clear: direct(node.clear) });
  const gates = nodes.filter(isGate).filter((gate) => {
    bypass(gate);
    if (gate.kind === 'join' || gate.alarm || gate.exclusive || gate.word.claims !== 0n || needed.has(gate))
      return true;
    const [[source, ...moreSources], [reader, ...moreReaders]] = [gate.edges, readers.get(gate) ?? []];
    if (!source || !reader) return true;
    if (moreReaders.length === 0 && isPlain(reader)) bypassed.set(reader, gate.edges);
    else if (moreSources.length > 0 || !isPlain(source)) return true;
    else for (const edge of [reader, ...moreReaders]) Object.assign(edge, { from: source.from });
    return false;
  });
  const registers = nodes.filter((node) => !isGate(node));
  registers.forEach(bypass);
  return [...registers, ...gates];
}
