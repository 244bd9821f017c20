import { maskOf, opName } from '../../vectors/ports.js';
import { type Edge, type Gate, isGate, type Node, sourcesOf, type TokenGraph } from '../graph/graph.js';
import { TRUE } from '../spec/condition.js';
import { allResources, valueFrom } from '../spec/ports.js';
import { namesFor } from './module.js';
import { OpNames } from './op-names.js';
import { anyOf, type FreshName, markdownTable, perhapsUnused, sanitise, wrap } from './syntax.js';

/** The prefix keeps a user's label from being a keyword, or a tool's directive at the start of a comment. */
export function signalName(node: Node): string {
  const prefix = isRow(node) ? 'row_' : isGate(node) ? 'w_' : 'q_';
  return prefix + sanitise(node.name.replace(/^row(?=\d)/, ''));
}

export const isRow = (node: Node): boolean => node.kind === 'flipFlop' && node.row !== undefined;

/** Writes the parts of a token graph as Verilog, each node as a one-bit signal of its own name. */
export class GateWriter {
  /** Avoids the names of all ports and nodes. */
  readonly freshName: FreshName;
  readonly ops: OpNames;
  private readonly names: readonly string[];
  private readonly read: ReadonlySet<Node>;

  constructor(readonly graph: TokenGraph) {
    this.freshName = namesFor(graph);
    this.ops = new OpNames(this.freshName);
    this.names = graph.nodes.map((node) => this.freshName(signalName(node)));
    this.read = new Set(graph.nodes.flatMap(sourcesOf));
  }

  name(node: Node): string {
    return this.names[node.id] as string;
  }

  /** High while the edge carries a token. */
  term({ from, when, gate }: Edge): string {
    const factors = [this.name(from)];
    if (gate) factors.push(`${gate.is ? '' : '!'}${this.name(gate.node)}`);
    if (when !== TRUE) factors.push(this.ops.condition(when, 'and'));
    return factors.join(' && ');
  }

  /** High while any of the edges carries a token. */
  arrival(edges: readonly Edge[]): string {
    return anyOf(edges.map((edge) => this.term(edge)));
  }

  /** A signal's declaration. One that nothing reads, such as an empty last row, gets a lint waiver. */
  declared(node: Node, declaration: string): string {
    const read = this.read.has(node) || node.word.value !== 0n;
    return read ? declaration : perhapsUnused(declaration);
  }

  gate(gate: Gate): string {
    const all = (): string =>
      wrap(
        gate.edges.map((edge) => this.term(edge)),
        ' && ',
      );
    return this.declared(gate, `wire ${this.name(gate)} = ${gate.kind === 'join' ? all() : this.arrival(gate.edges)};`);
  }

  /** The ROM's contents, as lines for a comment: a column for each resource, or a list where there are too many. */
  romTable(): string[] {
    const [{ nodes }, resources] = [this.graph, allResources(this.graph)];
    const columns = resources.length <= 16;
    const masks = resources.map(maskOf);
    const entries = nodes.filter((node) => node.word.claims !== 0n || isRow(node));
    const body = entries.map((node) => {
      const cells = resources.flatMap((resource, index) => {
        if ((node.word.claims & (masks[index] as bigint)) === 0n) return columns ? ['.'] : [];
        const value = valueFrom(resource, node.word.value);
        return [`${columns ? '' : `${resource.name}=`}${sanitise(opName(resource, value) ?? String(value))}`];
      });
      return [this.name(node), ...(columns ? cells : [cells.join(' ')])];
    });
    const head = ['signal', ...(columns ? resources.map(({ name }) => name) : ['drives'])];
    const defaults = resources
      .filter((resource) => resource.default !== 0n)
      .map((resource) => `While no row names it, ${resource.name} is ${resource.default}.`);
    return [
      'The output is the OR of the words of the rows that hold a token:',
      '',
      ...markdownTable(head, body),
      ...defaults,
    ];
  }
}
