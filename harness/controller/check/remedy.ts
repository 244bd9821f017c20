import { formatPosition } from '../../common/errors.js';
import type { Budget } from '../graph/budget.js';
import type { Hazard, HazardKind } from '../reference/hazard.js';
import { durationOf, isFixed } from '../spec/duration.js';
import type { Controller, Pipeline, Step } from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import { involves, smallestSafeDii } from './schedule.js';

const GENERAL: Record<HazardKind, string> = {
  conflict: 'Give one of them another resource or another cycle.',
  collision: 'Make the two ways exclusive, or bring them together in an explicit join.',
  overtaking: 'Make every way through the body take equally long.',
  'join overrun': 'Hold the second token back until the join has fired.',
  'instant loop': 'Put a row on every way round the loop; `do: {}` is enough.',
  'unknown slowest': 'Use an explicit join: write `sync: explicit`, or leave `sync` out.',
};

const BACK_PRESSURE =
  'A token that waits in it does not hold back those behind. For back-pressure, give each stage one cycle and put the ' +
  'whole pipeline in a `stall`, such as `stall: out_valid && !out_ready`.';

const canWait = (step: Step): boolean => step.kind !== 'pipeline' && durationOf([step]).max === Infinity;

/** What the user can do about a hazard. Any dii that it suggests has been verified. */
export function remedyFor(controller: Controller, hazard: Hazard, budget: Budget): string {
  const { spec } = controller;
  const pipeline = allSteps(spec.form === 'flow' ? spec.flow : []).findLast(
    (step): step is Pipeline => step.kind === 'pipeline' && involves(hazard, step),
  );
  if (!pipeline || hazard.kind === 'unknown slowest') return GENERAL[hazard.kind];
  const dii = smallestSafeDii(controller, pipeline, budget);
  const where = `the pipeline at ${formatPosition(pipeline.at)}`;
  const interval = dii ? `The smallest safe dii for ${where} is ${dii}.` : `No safe dii was found for ${where}.`;
  const uneven = allSteps(pipeline.body).find((step) => {
    const arms = step.kind === 'if' ? step.choices.map(({ steps }) => durationOf(steps)) : [];
    return arms.every(isFixed) && arms.some(({ max }) => max !== arms[0]?.max);
  });
  if (uneven?.kind === 'if' && hazard.kind !== 'conflict') {
    return `${interval} Or give its uneven \`${uneven.choices.length > 2 ? 'case' : 'if'}\` \`balance: true\`.`;
  }
  if (dii) return interval;
  if (hazard.kind !== 'conflict' && allSteps(pipeline.body).some(canWait)) return `${interval} ${BACK_PRESSURE}`;
  return `${interval} ${GENERAL[hazard.kind === 'conflict' ? 'conflict' : 'overtaking']}`;
}
