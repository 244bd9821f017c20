import type { Row, TableLine, TableSpec } from '../spec/model.js';
import type { Machine } from './machine.js';

/** The lines that apply in each state, by row index. */
export function linesByState({ rows, lines }: TableSpec): TableLine[][] {
  const byState = rows.map((): TableLine[] => []);
  for (const line of lines) for (const { index } of line.from ? [line.from] : rows) byState[index]?.push(line);
  return byState;
}

/** A KISS2 state machine. */
export function tableMachine(spec: TableSpec): Machine<Row> {
  const lines = linesByState(spec);
  return {
    initial: spec.reset,
    rows: (state) => [state],
    key: (state) => String(state.index),
    step(state, holds) {
      const matching = lines[state.index]?.filter(({ when }) => holds(when)) ?? [];
      return {
        word: matching.reduce((word, { output }) => word | output, 0n),
        next: matching.find(({ to }) => to)?.to ?? state,
      };
    },
  };
}
