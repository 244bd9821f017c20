import type { Par, Pipeline, Step, Steps, TableLine, TableSpec } from './model.js';

/** The lists of steps directly inside a step. */
export function innerSteps(step: Step): readonly Steps[] {
  switch (step.kind) {
    case 'do':
      return [];
    case 'if':
      return step.choices.map(({ steps }) => steps);
    case 'repeat':
      return step.copies;
    case 'par':
      return step.branches;
    case 'counted':
    case 'while':
    case 'loop':
    case 'pipeline':
      return [step.body];
  }
}

/** Every step at any depth, inner ones first. */
export function allSteps(steps: Steps, found: Step[] = []): Step[] {
  for (const step of steps) {
    for (const part of innerSteps(step)) allSteps(part, found);
    found.push(step);
  }
  return found;
}

/** Whether several tokens can be inside a step at once. */
export function isConcurrent(step: Step): step is Par | Pipeline {
  return step.kind === 'par' || step.kind === 'pipeline';
}

export const hasCountedRepeat = (steps: Steps): boolean => allSteps(steps).some(({ kind }) => kind === 'counted');

/** The lines of a KISS2 table that apply in each state, by row index. The reference must not use this. */
export function linesByState({ rows, lines }: TableSpec): TableLine[][] {
  const byState = rows.map((): TableLine[] => []);
  for (const line of lines) for (const { index } of line.from ? [line.from] : rows) byState[index]?.push(line);
  return byState;
}
