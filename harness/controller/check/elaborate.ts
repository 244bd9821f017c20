import { DesignError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Controller, Spec } from '../spec/model.js';
import { check } from './check.js';

/** The controller that a spec describes. A hazard is a `DesignError`; what is unproven is a warning. */
export function elaborate(spec: Spec, { onProgress }: TaskOptions = {}): Controller {
  const { controller, hazard, warnings } = check(spec);
  if (hazard) throw new DesignError(`${hazard.message}\n${hazard.remedy}`, hazard.at);
  for (const warning of warnings) onProgress?.(`warning: ${warning}`);
  return controller;
}
