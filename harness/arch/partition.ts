import { isLatch, sourcesOf, type Latch, type Node, type TokenGraph } from '../graph/graph.js';
import { departuresOf } from '../graph/stepper.js';
import { groups } from '../lists.js';
import type { Spec } from '../spec/model.js';
import { maskOf, type Resource } from '../spec/ports.js';
import { lanesOf, type Lane } from './threads.js';

/** The resources that one sub-controller owns. */
export type Part = readonly Resource[];

export const maskOfPart = (part: Part): bigint => part.reduce((mask, resource) => mask | maskOf(resource), 0n);

/**
 * Resources go together if the same lanes drive them. So one that changes its company from one par to the next gets a
 * sub-controller of its own.
 */
export function partsOf(graph: TokenGraph, form: Spec['form']): Part[] {
  // Rows that are active alone, outside any par or pipeline, are no reason to divide anything.
  const lanes = lanesOf(graph, form).map((lane) => lane.filter(({ scope }) => scope || form === 'graph'));
  const departures = departuresOf(graph);
  const claimsOf = (latch: Latch): bigint =>
    (departures[latch.id] ?? []).reduce(
      (bits, { to }) => (isLatch(to) ? bits : bits | to.word.claims),
      latch.word.claims,
    );
  const claims = lanes.map((lane) => lane.reduce((bits, latch) => bits | claimsOf(latch), 0n));
  const drivers = (resource: Resource): string =>
    claims.flatMap((bits, lane) => (bits & maskOf(resource) ? [lane] : [])).join() || '0';
  return groups(graph.resources, drivers);
}

export interface Split {
  readonly graph: TokenGraph;
  /** The part that each node belongs to, by its id. */
  readonly owners: readonly number[];
  readonly lanes: readonly Lane[];
}

/**
 * Gives each node to one part. A row that names the resources of several is copied into each with that part's share of
 * its word, so that only tokens pass between parts, and never outputs.
 */
export function split(whole: TokenGraph, lanes: readonly Lane[], parts: readonly Part[]): Split {
  const masks = parts.map(maskOfPart);
  const named = whole.nodes.map(({ word }) => masks.flatMap((mask, part) => (word.claims & mask ? [part] : [])));
  const homes = homesOf(whole, named);
  const copies = whole.nodes.map((node) => {
    const owners = named[node.id]?.length ? (named[node.id] as number[]) : [homes[node.id] ?? 0];
    return new Map(
      owners.map((owner): [number, Node] => {
        const mask = masks[owner] as bigint;
        return [owner, { ...node, word: { value: node.word.value & mask, claims: node.word.claims & mask } }];
      }),
    );
  });
  const copiesOf = ({ id }: Node): Map<number, Node> => copies[id] as Map<number, Node>;
  const nearest = (node: Node, owner: number): Node =>
    copiesOf(node).get(owner) ?? ([...copiesOf(node).values()][0] as Node);
  const splitLanes = lanes.flatMap((lane) => {
    const owned = lane.flatMap((latch) => [...copiesOf(latch)]);
    return groups(owned, ([owner]) => owner).map((group) => group.map(([, copy]) => copy as Latch));
  });
  const placed = copies.flatMap((each) => [...each]);
  placed.forEach(([owner, node], id) => {
    const rewired = (edges: Node['edges']): Node['edges'] =>
      edges.map(({ from, when, gate }) => ({
        from: nearest(from, owner),
        when,
        gate: gate && { node: nearest(gate.node, owner), is: gate.is },
      }));
    Object.assign(node, { id, edges: rewired(node.edges) }, node.kind === 'counter' && { clear: rewired(node.clear) });
  });
  const graph = { ...whole, nodes: placed.map(([, node]) => node), meetings: [], issues: [] };
  return { graph, owners: placed.map(([owner]) => owner), lanes: splitLanes };
}

/** A node that drives nothing goes with the nearest one that does, looking back along the edges first. */
function homesOf(graph: TokenGraph, named: readonly (readonly number[])[]): (number | undefined)[] {
  const homes = named.map((parts) => parts[0]);
  const departures = departuresOf(graph);
  const targetsOf = (node: Node): Node[] => departures[node.id]?.map(({ to }) => to) ?? [];
  for (const neighboursOf of [targetsOf, sourcesOf]) {
    const placed = graph.nodes.filter(({ id }) => homes[id] !== undefined);
    for (const node of placed) {
      for (const next of neighboursOf(node)) {
        if (homes[next.id] !== undefined) continue;
        homes[next.id] = homes[node.id];
        placed.push(next);
      }
    }
  }
  return homes;
}
