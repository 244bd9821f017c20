import { InputError } from '../../common/errors.js';

/** In seconds. */
export const DEFAULT_BUDGET = 60;
/** What a run gives the search, beside its build. */
export const RUN_BUDGET = 5;
const MAX_BUDGET = 1e6;

export function checkBudget(seconds: number): void {
  if (seconds > 0 && seconds <= MAX_BUDGET) return;
  throw new InputError(`The budget must be a number of seconds above 0 and up to ${MAX_BUDGET}, not ${seconds}.`);
}
