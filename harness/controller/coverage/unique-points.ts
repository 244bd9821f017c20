// Unique true points, as in the testing of Boolean expressions in sum-of-products form.

import { bitOf } from '../../vectors/ports.js';
import { NEVER, type Guard } from '../graph/bdd.js';
import { isFlipFlop, type Node } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import type { Spec, TableLine } from '../spec/model.js';
import { linesByState } from '../spec/walk.js';

/**
 * Overlapping lines of a KISS2 table hide each other's faults. A line's unique true points are the inputs with which
 * it alone decides the next state or an output.
 */
export function uniqueTruePoints(spec: Spec, { graph, guards }: Moves): { flipFlop: Node; guard: Guard }[] {
  if (spec.form !== 'table') return [];
  const lines = linesByState(spec);
  const effects = [
    ({ to }: TableLine) => to !== undefined,
    ...spec.resources.map(
      ({ offset }) =>
        ({ output }: TableLine) =>
          bitOf(output, offset),
    ),
  ];
  return graph.nodes.filter(isFlipFlop).flatMap((flipFlop) => {
    const own = lines[flipFlop.row?.index ?? -1] ?? [];
    const found = own.flatMap((line) => {
      const when = guards.of(line.when);
      const overlapping = own.filter((other) => other !== line && guards.and(when, guards.of(other.when)) !== NEVER);
      return (overlapping.length > 0 ? effects : []).map((effect) =>
        overlapping.filter(effect).reduce((guard, other) => guards.and(guard, guards.not(guards.of(other.when))), when),
      );
    });
    return [...new Set(found)].filter((guard) => guard !== NEVER).map((guard) => ({ flipFlop, guard }));
  });
}
