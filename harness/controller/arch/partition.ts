// Divides a controller into sub-controllers, each of which owns some resources.
import { groupBy, groups } from '../../common/lists.js';
import { maskOf } from '../../vectors/ports.js';
import { type FlipFlop, isFlipFlop, type Node, rewire, sourcesOf, type TokenGraph } from '../graph/graph.js';
import { lower } from '../graph/lower.js';
import { departuresOf } from '../graph/stepper.js';
import type { Controller } from '../spec/model.js';
import type { Resource } from '../spec/ports.js';
import { type ExclusiveSet, findExclusiveSets } from './threads.js';

/** The resources that one sub-controller owns. */
export type Part = readonly Resource[];

export const maskOfPart = (part: Part): bigint => part.reduce((mask, resource) => mask | maskOf(resource), 0n);

/** Groups the resources that are driven by the same threads. */
export function partitionResources(controller: Controller): Part[] {
  const [graph, { form }] = [lower(controller), controller.spec];
  // Rows outside any par or pipeline are active alone, and do not affect the grouping.
  const sets = findExclusiveSets(graph, form).map((set) => set.filter(({ scope }) => scope || form === 'graph'));
  const departures = departuresOf(graph);
  const claimsOf = (flipFlop: FlipFlop): bigint =>
    (departures[flipFlop.id] ?? []).reduce(
      (bits, { to }) => (isFlipFlop(to) ? bits : bits | to.word.claims),
      flipFlop.word.claims,
    );
  const claims = sets.map((set) => set.reduce((bits, flipFlop) => bits | claimsOf(flipFlop), 0n));
  const drivers = (resource: Resource): string =>
    claims.flatMap((bits, set) => (bits & maskOf(resource) ? [set] : [])).join() || '0';
  return groups(graph.resources, drivers);
}

/** Gives each internal resource to a part that shares a row with it, or else to the first. */
export function withInternals({ nodes, internals = [] }: TokenGraph, parts: readonly Part[]): Part[] {
  const ownerOf = (internal: Resource): Part | undefined => {
    const beside = nodes.reduce((bits, { word }) => (word.claims & maskOf(internal) ? bits | word.claims : bits), 0n);
    return parts.find((part) => beside & maskOfPart(part)) ?? parts[0];
  };
  const owned = groupBy(internals, ownerOf);
  return parts.map((part) => [...part, ...(owned.get(part) ?? [])]);
}

export interface SplitGraph {
  readonly graph: TokenGraph;
  /** The part that each node belongs to, by its id. */
  readonly owners: readonly number[];
  readonly sets: readonly ExclusiveSet[];
}

/**
 * Gives each node to one part. A row that names the resources of several is copied into each with that part's share of
 * its word, so that only tokens pass between parts, and no outputs but those that conditions read.
 */
export function split(whole: TokenGraph, sets: readonly ExclusiveSet[], parts: readonly Part[]): SplitGraph {
  const masks = parts.map(maskOfPart);
  const driven = whole.nodes.map(({ word }) => masks.flatMap((mask, part) => (word.claims & mask ? [part] : [])));
  const assigned = assignParts(whole, driven);
  const copies = whole.nodes.map((node) => {
    const owners = driven[node.id]?.length ? (driven[node.id] as number[]) : [assigned[node.id] ?? 0];
    return new Map(
      owners.map((owner): [number, Node] => {
        const mask = masks[owner] as bigint;
        return [owner, { ...node, word: { value: node.word.value & mask, claims: node.word.claims & mask } }];
      }),
    );
  });
  const copiesOf = ({ id }: Node): Map<number, Node> => copies[id] as Map<number, Node>;
  const copyFor = (node: Node, owner: number): Node =>
    copiesOf(node).get(owner) ?? ([...copiesOf(node).values()][0] as Node);
  const splitSets = sets.flatMap((set) => {
    const owned = set.flatMap((flipFlop) => [...copiesOf(flipFlop)]);
    return groups(owned, ([owner]) => owner).map((group) => group.map(([, copy]) => copy as FlipFlop));
  });
  const placed = copies.flatMap((each) => [...each]);
  for (const [owner, node] of placed) rewire(node, (source) => copyFor(source, owner));
  placed.forEach(([, node], id) => Object.assign(node, { id }));
  const graph = { ...whole, nodes: placed.map(([, node]) => node), explicitJoins: [], issues: [], aborts: [] };
  return { graph, owners: placed.map(([owner]) => owner), sets: splitSets };
}

/** A part for each node, by breadth-first search from those that drive resources: downstream, then upstream. */
function assignParts(graph: TokenGraph, driven: readonly (readonly number[])[]): (number | undefined)[] {
  const assigned = driven.map((parts) => parts[0]);
  const departures = departuresOf(graph);
  const targetsOf = (node: Node): Node[] => departures[node.id]?.map(({ to }) => to) ?? [];
  for (const neighboursOf of [targetsOf, sourcesOf]) {
    const placed = graph.nodes.filter(({ id }) => assigned[id] !== undefined);
    for (const node of placed) {
      for (const next of neighboursOf(node)) {
        if (assigned[next.id] !== undefined) continue;
        assigned[next.id] = assigned[node.id];
        placed.push(next);
      }
    }
  }
  return assigned;
}
