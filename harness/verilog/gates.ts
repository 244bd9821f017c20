import { isGate, sourcesOf, type Edge, type Gate, type Node, type TokenGraph } from '../graph/graph.js';
import { TRUE, formatCondition } from '../spec/condition.js';
import { uniqueNames } from '../spec/names.js';
import { bitOf, maskOf, opName, valueOf, type Resource } from '../spec/ports.js';
import { anyOf, harmless, wrap } from './syntax.js';

/** Writes the parts of a token graph as Verilog, each node as a one-bit signal of its own name. */
export class GateWriter {
  /** Gives names that no port and no node has. */
  readonly freshName: (wanted: string) => string;
  private readonly names: readonly string[];
  private readonly read: ReadonlySet<Node>;

  constructor(private readonly graph: TokenGraph) {
    this.freshName = uniqueNames([graph.name, ...graph.inputs, ...graph.resources.map(({ name }) => name)]);
    // The prefix keeps a user's label from being a keyword.
    const prefix = (node: Node): string => (node.kind === 'latch' && node.row ? 'row_' : isGate(node) ? 'w_' : 'q_');
    this.names = graph.nodes.map((node) =>
      this.freshName(prefix(node) + harmless(node.name.replace(/^row(?=\d)/, ''))),
    );
    this.read = new Set(graph.nodes.flatMap(sourcesOf));
  }

  name(node: Node): string {
    return this.names[node.id] as string;
  }

  /** High while the edge carries a token. */
  term({ from, when, gate }: Edge): string {
    const factors = [this.name(from)];
    if (gate) factors.push(`${gate.is ? '' : '!'}${this.name(gate.node)}`);
    if (when !== TRUE) factors.push(formatCondition(when, 'and'));
    return factors.join(' && ');
  }

  /** High while any of the edges carries a token. */
  arrival(edges: readonly Edge[]): string {
    return anyOf(edges.map((edge) => this.term(edge)));
  }

  /** A signal's declaration. A row that ends a thread and drives no bit is kept, and lint is told so. */
  declared(node: Node, declaration: string): string {
    const read = this.read.has(node) || node.word.value !== 0n;
    return read ? declaration : `/* verilator lint_off UNUSED */ ${declaration} /* verilator lint_on UNUSED */`;
  }

  gate(gate: Gate): string {
    const all = (): string =>
      wrap(
        gate.edges.map((edge) => this.term(edge)),
        ' && ',
      );
    return this.declared(gate, `wire ${this.name(gate)} = ${gate.kind === 'join' ? all() : this.arrival(gate.edges)};`);
  }

  /** Each output bit is the OR of the nodes whose words have it set. */
  orPlane(resources: readonly Resource[] = this.graph.resources): string[] {
    const driving = this.graph.nodes.filter(({ word }) => word.value !== 0n);
    return resources.flatMap((resource) => {
      const { name, width, offset } = resource;
      const mask = maskOf(resource);
      const drivers = driving.filter(({ word }) => (word.value & mask) !== 0n);
      return Array.from({ length: width }, (_, bit) => {
        const terms = drivers.filter(({ word }) => bitOf(word.value, offset + bit)).map((node) => this.name(node));
        return `assign ${name}${width === 1 ? '' : `[${bit}]`} = ${anyOf(terms)};`;
      });
    });
  }

  /** The ROM's contents, as lines for a comment: a column for each resource, or a list where there are too many. */
  romTable(): string[] {
    const { nodes, resources } = this.graph;
    const columns = resources.length <= 16;
    const masks = resources.map(maskOf);
    const entries = nodes.filter((node) => node.word.claims !== 0n || (node.kind === 'latch' && node.row));
    const body = entries.map((node) => {
      const cells = resources.flatMap((resource, index) => {
        if ((node.word.claims & (masks[index] as bigint)) === 0n) return columns ? ['.'] : [];
        const value = valueOf(resource, node.word.value);
        return [`${columns ? '' : `${resource.name}=`}${harmless(opName(resource, value) ?? String(value))}`];
      });
      return [this.name(node), String(node.at.line ?? ''), ...(columns ? cells : [cells.join(' ')])];
    });
    const head = ['signal', 'line', ...(columns ? resources.map(({ name }) => name) : ['drives'])];
    const widths = head.map((title, column) =>
      body.reduce((width, cells) => Math.min(60, Math.max(width, cells[column]?.length ?? 0)), title.length),
    );
    return [head, widths.map((width) => '-'.repeat(width)), ...body].map(
      (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`,
    );
  }
}
