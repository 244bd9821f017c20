import type { Step, Steps, TableLine, TableSpec } from './model.js';

/** The lists of steps directly inside a step. */
export function partsOf(step: Step): readonly Steps[] {
  switch (step.kind) {
    case 'do':
      return [];
    case 'if':
      return step.choices.map(({ steps }) => steps);
    case 'repeat':
      return step.copies;
    case 'par':
      return step.branches;
    default:
      return [step.body];
  }
}

/** Every step at any depth, inner ones first. */
export function allSteps(steps: Steps, found: Step[] = []): Step[] {
  for (const step of steps) {
    for (const part of partsOf(step)) allSteps(part, found);
    found.push(step);
  }
  return found;
}

export const hasCountedRepeat = (steps: Steps): boolean => allSteps(steps).some(({ kind }) => kind === 'counted');

/** The lines of a KISS2 table that apply in each state, by row index. The reference must not use this. */
export function linesByState({ rows, lines }: TableSpec): TableLine[][] {
  const byState = rows.map((): TableLine[] => []);
  for (const line of lines) for (const { index } of line.from ? [line.from] : rows) byState[index]?.push(line);
  return byState;
}
