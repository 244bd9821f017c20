import type { Par, Pipeline, Step, Steps, TableLine, TableSpec } from './model.js';

/** The lists of steps directly inside a step. */
export function innerSteps(step: Step): readonly Steps[] {
  switch (step.kind) {
    case 'do':
    case 'emit':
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
    case 'stall':
    case 'call':
      return [step.body];
    case 'abort':
      return [step.body, step.then];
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

/** The same steps with `change` made to each, at any depth, inner ones first. */
export function mapSteps(steps: Steps, change: (step: Step) => Step): Steps {
  const map = (part: Steps): Steps => mapSteps(part, change);
  return steps.map((step) => {
    switch (step.kind) {
      case 'do':
      case 'emit':
        return change(step);
      case 'if':
        return change({ ...step, choices: step.choices.map((choice) => ({ ...choice, steps: map(choice.steps) })) });
      case 'repeat':
        return change({ ...step, copies: step.copies.map(map) });
      case 'par':
        return change({ ...step, branches: step.branches.map(map) });
      case 'abort':
        return change({ ...step, body: map(step.body), then: map(step.then) });
      case 'counted':
      case 'while':
      case 'loop':
      case 'pipeline':
      case 'stall':
      case 'call':
        return change({ ...step, body: map(step.body) });
    }
  });
}

export const hasEmit = (steps: Steps): boolean => allSteps(steps).some(({ kind }) => kind === 'emit');

/** Whether several tokens can be inside a step at once. */
export function isConcurrent(step: Step): step is Par | Pipeline {
  return step.kind === 'par' || step.kind === 'pipeline';
}

/** Whether a long repeat or a timeout is among the steps. */
export const hasCounter = (steps: Steps): boolean =>
  allSteps(steps).some((step) => step.kind === 'counted' || (step.kind === 'abort' && step.cycles < Infinity));

/** The lines of a KISS2 table that apply in each state, by row index. The reference must not use this. */
export function linesByState({ rows, lines }: TableSpec): TableLine[][] {
  const byState = rows.map((): TableLine[] => []);
  for (const line of lines) for (const { index } of line.from ? [line.from] : rows) byState[index]?.push(line);
  return byState;
}
