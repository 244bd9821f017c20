import { groupBy } from '../../common/lists.js';
import { edgesInto, type Node, sourcesOf, type TokenGraph } from '../graph/graph.js';
import type { Spec } from '../spec/model.js';
import { resourcesReadBy } from '../spec/reads.js';
import { GateWriter, isRow } from '../verilog/gates.js';
import type { Structure } from '../verilog/module.js';
import type { CounterEncoding } from '../verilog/registers.js';
import type { CodedThread, Thread } from '../verilog/thread.js';
import { tokenBody } from '../verilog/tokens.js';
import { type Part, split, type SplitGraph, withInternals } from './partition.js';
import { type ExclusiveSet, splitIntoThreads } from './threads.js';

/** A token graph divided among sub-controllers, with the threads that could be encoded. */
export interface PartitionedGraph extends Pick<SplitGraph, 'graph' | 'owners'> {
  readonly parts: readonly Part[];
  readonly threads: readonly Thread[];
}

export function partitionGraph(
  whole: TokenGraph,
  form: Spec['form'],
  outputs: readonly Part[],
  wholeSets: readonly ExclusiveSet[],
): PartitionedGraph {
  const parts = withInternals(whole, outputs);
  const { graph, owners, sets } = split(whole, wholeSets, parts);
  const oneToken = form === 'table' || (form === 'flow' && whole.nodes.every(({ scope }) => !scope));
  return { graph, owners, parts, threads: splitIntoThreads(graph, sets, oneToken && parts.length === 1) };
}

/** The multi-thread ROM, with an encoded register in place of the flip-flops of each thread in `coded`. */
export function tokenStructure(
  { graph, owners, parts }: PartitionedGraph,
  what: string,
  coded: readonly CodedThread[] = [],
  counterEncoding?: CounterEncoding,
): Structure {
  const writer = new GateWriter(graph);
  const ownerOf = (node?: Node): number | undefined => node && owners[node.id];
  const nodesByPart = groupBy(graph.nodes, ownerOf);
  const imported = parts.map((_, part) => [
    ...new Set((nodesByPart.get(part) ?? []).flatMap(sourcesOf).filter((source) => ownerOf(source) !== part)),
  ]);
  const exported = new Set(imported.flat());
  const modules = parts.map((resources, part) => {
    const nodes = nodesByPart.get(part) ?? [];
    const threads = coded.filter(({ thread }) => ownerOf(thread.flipFlops[0]) === part);
    const read = new Set(nodes.flatMap(edgesInto).flatMap(({ when }) => resourcesReadBy(when)));
    const foreign = [...read].filter((resource) => !resources.includes(resource));
    const signals = nodes.filter((node) => exported.has(node)).map((node) => writer.name(node));
    return {
      resources,
      body: tokenBody(writer, { nodes, resources, threads, counterEncoding }),
      rows: nodes.filter(isRow).length,
      imports: [...imported[part]!.map((node) => ({ name: writer.name(node), width: 1 })), ...foreign],
      exports: signals.map((signal) => ({ signal, port: writer.freshName(`${signal}_out`) })),
    };
  });
  return { what, comment: writer.romTable(), modules };
}
