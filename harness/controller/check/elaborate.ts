import { DesignError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Controller, Spec } from '../spec/model.js';
import { check, type Check } from './check.js';

/** The controller that a spec describes. A hazard is a `DesignError`; what is unproven is a warning. */
export function elaborate(spec: Spec, task?: TaskOptions): Controller {
  return accept(check(spec), task);
}

export function accept({ controller, hazard, warnings }: Check, { onProgress }: TaskOptions = {}): Controller {
  if (hazard) throw new DesignError(`${hazard.message}\n${hazard.remedy}`, hazard.at);
  for (const warning of warnings) onProgress?.(`warning: ${warning}`);
  return controller;
}
