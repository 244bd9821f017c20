import type { Arm, GraphSpec, Join, Row, Transition } from '../spec/model.js';
import { outputMask } from '../spec/ports.js';
import { collision, describe, Hazard, isRow, makeWordMerger, type WordSource } from './hazard.js';
import { type Holds, type Machine, reading } from './machine.js';

interface GraphState {
  readonly rows: readonly Row[];
  /** The arms that remember a token. */
  readonly arms: readonly Arm[];
}

/** Interprets the graph form. */
export function statesMachine(spec: GraphSpec): Machine<GraphState> {
  const armNumbers = new Map(spec.joins.flatMap(({ arms }) => arms).map((arm, number) => [arm, number]));
  const [drive, outputs] = [makeWordMerger(spec), outputMask(spec)];
  return {
    initial: { rows: spec.initial, arms: [] },
    rows: ({ rows }) => rows,
    key: ({ rows, arms }) => [rows.map(({ index }) => index), arms.map((arm) => armNumbers.get(arm)).sort()].join('|'),
    step(state, holds) {
      const { taken, next } = clockEdge(spec, state, spec.reads ? reading(spec, drive(state.rows), holds) : holds);
      return { word: drive([...state.rows, ...taken]) & outputs, next };
    },
  };
}

function clockEdge(spec: GraphSpec, state: GraphState, holds: Holds): { taken: Transition[]; next: GraphState } {
  const taken: Transition[] = [];
  const reached = new Map<Row, WordSource>();
  // For each arm that has a token: the joins that fired on this clock edge to bring it there.
  const held = new Map<Arm, readonly Join[]>(state.arms.map((arm) => [arm, []]));
  const fired = new Set<Join>();
  const touched: Join[] = [];

  function take(transitions: readonly Transition[], causes: readonly Join[], from?: Row): void {
    for (const transition of transitions) {
      if (!holds(transition.when)) continue;
      taken.push(transition);
      const source = from ?? transition;
      for (const target of transition.to) {
        if (isRow(target)) {
          const other = reached.get(target);
          if (other) throw collision(target, other, source);
          reached.set(target, source);
        } else {
          // Only a token that the join itself sent is sure to come after it has fired.
          const { join, name } = target;
          if (held.has(target) || (fired.has(join) && !causes.includes(join))) {
            const arm = JSON.stringify(`${join.name}.${name}`);
            const message = `${describe(source)} sends a second token to arm ${arm} before the join has fired`;
            throw new Hazard('join overrun', message, join.at, from && [from]);
          }
          held.set(target, causes);
          touched.push(join);
        }
      }
    }
  }

  for (const row of state.rows) take(spec.next[row.index] ?? [], [], row);
  for (const join of touched) {
    if (!join.arms.every((arm) => held.has(arm))) continue;
    if (fired.has(join)) {
      throw new Hazard('instant loop', `join ${JSON.stringify(join.name)} fires again without taking a cycle`, join.at);
    }
    const causes = new Set([join, ...join.arms.flatMap((arm) => held.get(arm) ?? [])]);
    for (const arm of join.arms) held.delete(arm);
    fired.add(join);
    take(join.next, [...causes]);
  }
  const rows = [...reached.keys()].sort((a, b) => a.index - b.index);
  return { taken, next: { rows, arms: [...held.keys()] } };
}
