import { groupBy } from '../../common/lists.js';
import type { Row, TableSpec } from '../spec/model.js';
import type { Machine } from './machine.js';

/** Interprets a KISS2 table. */
export function tableMachine({ reset, lines }: TableSpec): Machine<Row> {
  const linesFrom = groupBy(lines, ({ from }) => from);
  const fromAnyState = linesFrom.get(undefined) ?? [];
  return {
    initial: reset,
    rows: (state) => [state],
    key: (state) => String(state.index),
    step(state, holds) {
      const matching = [...(linesFrom.get(state) ?? []), ...fromAnyState].filter(({ when }) => holds(when));
      return {
        word: matching.reduce((word, { output }) => word | output, 0n),
        next: matching.find(({ to }) => to)?.to ?? state,
      };
    },
  };
}
