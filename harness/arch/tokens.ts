import { sourcesOf, type Node, type TokenGraph } from '../graph/graph.js';
import { groupBy } from '../lists.js';
import type { Spec } from '../spec/model.js';
import { GateWriter, isRow } from '../verilog/gates.js';
import type { Structure } from '../verilog/module.js';
import type { Counting } from '../verilog/registers.js';
import type { CodedThread, Thread } from '../verilog/thread.js';
import { tokenBody } from '../verilog/tokens.js';
import { split, type Part, type Split } from './partition.js';
import { threadsOf, type Lane } from './threads.js';

/** A token graph shared out among sub-controllers, with the threads that each could code. */
export interface Layout extends Pick<Split, 'graph' | 'owners'> {
  readonly parts: readonly Part[];
  readonly threads: readonly Thread[];
}

export function layOut(whole: TokenGraph, form: Spec['form'], parts: readonly Part[], wanted: readonly Lane[]): Layout {
  const { graph, owners, lanes } = split(whole, wanted, parts);
  const oneToken = form === 'table' || (form === 'flow' && whole.nodes.every(({ scope }) => !scope));
  return { graph, owners, parts, threads: threadsOf(graph, lanes, oneToken && parts.length === 1) };
}

/** The multi-thread ROM of a layout, with a register in place of the flip-flops of each of `coded`. */
export function tokenStructure(
  { graph, owners, parts }: Layout,
  what: string,
  coded: readonly CodedThread[] = [],
  counting?: Counting,
): Structure {
  const writer = new GateWriter(graph);
  const ownerOf = (node?: Node): number | undefined => node && owners[node.id];
  const nodesByPart = groupBy(graph.nodes, ownerOf);
  const foreign = parts.map((_, part) => [
    ...new Set((nodesByPart.get(part) ?? []).flatMap(sourcesOf).filter((source) => ownerOf(source) !== part)),
  ]);
  const shown = new Set(foreign.flat());
  const modules = parts.map((resources, part) => {
    const nodes = nodesByPart.get(part) ?? [];
    const threads = coded.filter(({ thread }) => ownerOf(thread.latches[0]) === part);
    const signals = nodes.filter((node) => shown.has(node)).map((node) => writer.name(node));
    return {
      resources,
      body: tokenBody(writer, { nodes, resources, threads, counting }),
      rows: nodes.filter(isRow).length,
      imports: foreign[part]?.map((node) => writer.name(node)),
      exports: signals.map((signal) => ({ signal, port: writer.freshName(`${signal}_out`) })),
    };
  });
  return { what, comment: writer.romTable(), modules };
}
