// Unique true points and near false points, as in the testing of Boolean expressions in sum-of-products form.

import { groups } from '../../common/lists.js';
import { bitOf } from '../../vectors/ports.js';
import { NEVER, type Guard } from '../graph/bdd.js';
import { isFlipFlop } from '../graph/graph.js';
import type { Moves } from '../graph/moves.js';
import { distinctAtomsOf, supportOf } from '../spec/condition.js';
import type { Spec, TableLine, TableSpec } from '../spec/model.js';
import { linesByState } from '../spec/walk.js';
import { booleanDifference } from './conditions.js';
import type { CoverTarget } from './driver.js';
import type { PointOf } from './points.js';
import type { ConditionTarget } from './sequences.js';

/**
 * Overlapping lines of a KISS2 table hide each other's faults. A line's unique true points are the inputs with which
 * it alone decides the next state or an output.
 */
export function uniqueTruePoints(spec: Spec, { graph, guards }: Moves): CoverTarget[] {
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

/** Lists the places to excite a wrong condition. Those with the same inputs, like the true side of an AND, are one target. */
export function conditionTargets(
  spec: Spec,
  moves: Moves,
  points: readonly PointOf<'conditions'>[],
): ConditionTarget[] {
  const targets =
    spec.form === 'table'
      ? nearFalsePoints(spec, moves)
      : points.flatMap(({ probe, value }) =>
          [...moves.approach([probe])].map(([flipFlop, guard]) => ({ flipFlop, guard, flips: [value.flip] })),
        );
  return groups(targets, ({ flipFlop, guard }) => `${flipFlop.id} ${guard}`).map((same) => ({
    ...same[0],
    flips: [...new Set(same.flatMap(({ flips }) => flips))],
  }));
}

/**
 * For each literal of each line of a table, inputs that miss the line by that literal alone. No other line may then
 * give the same next state, or the same output, since that would hide a literal that the design lacks.
 */
function nearFalsePoints(spec: TableSpec, { graph, guards }: Moves): ConditionTarget[] {
  const lines = linesByState(spec);
  return graph.nodes.filter(isFlipFlop).flatMap((flipFlop) => {
    const own = lines[flipFlop.row?.index ?? -1] ?? [];
    const effectsOf = ({ to, output }: TableLine): object[] => [
      ...(to ? [to] : []),
      ...spec.resources.filter(({ offset }) => bitOf(output, offset)),
    ];
    const onSets = new Map<object, Guard>();
    for (const line of own) {
      for (const effect of effectsOf(line))
        onSets.set(effect, guards.or(onSets.get(effect) ?? NEVER, guards.of(line.when)));
    }
    return own.flatMap((line) =>
      distinctAtomsOf(line.when).flatMap((input) => {
        const decides = guards.of(booleanDifference(line.when, input));
        // Effects that can be tested together share a vector.
        const merged: Guard[] = [];
        for (const effect of effectsOf(line)) {
          const guard = guards.and(decides, guards.not(onSets.get(effect) ?? NEVER));
          const at = merged.findIndex((other) => guards.and(other, guard) !== NEVER);
          if (at >= 0) merged[at] = guards.and(merged[at] ?? NEVER, guard);
          else if (guard !== NEVER) merged.push(guard);
        }
        return merged.map((guard) => ({ flipFlop, guard, flips: [supportOf(input)] }));
      }),
    );
  });
}
