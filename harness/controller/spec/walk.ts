import { TRUE, not } from './condition.js';
import type { FlowSpec, Loop, Step, Steps } from './model.js';

/** The lists of steps directly inside a step. */
export function partsOf(step: Step): readonly Steps[] {
  switch (step.kind) {
    case 'do':
      return [];
    case 'if':
      return [step.then, step.else];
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

/** The whole of a structured spec as one step: for ever, idle until `start` and then run the flow. */
export function mainLoop({ idle, start, flow }: FlowSpec): Loop {
  const wait: Loop = { kind: 'loop', again: not(start), body: [{ kind: 'do', row: idle }], at: idle.at };
  return { kind: 'loop', again: TRUE, body: [wait, ...flow], at: idle.at };
}
