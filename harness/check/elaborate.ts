import { durationOf } from '../spec/duration.js';
import { loadSpec } from '../spec/load.js';
import type { Controller, Spec } from '../spec/model.js';
import { allSteps } from '../spec/walk.js';
import type { TaskOptions } from '../task.js';

export function elaborate(spec: Spec, task: TaskOptions = {}): Controller {
  task.signal?.throwIfAborted();
  const schedule = { dii: new Map<number, number>(), slowest: new Map<number, number>() };
  for (const step of spec.form === 'flow' ? allSteps(spec.flow) : []) {
    if (step.kind !== 'par' || step.sync === 'explicit') continue;
    const durations = step.branches.map((branch) => durationOf(branch, schedule));
    const slowest = durations.findIndex((one) => durations.every((other) => other === one || other.max <= one.min));
    if (slowest >= 0) schedule.slowest.set(step.id, slowest);
  }
  return { spec, schedule };
}

export async function loadController(file: string, task: TaskOptions = {}): Promise<Controller> {
  return elaborate(await loadSpec(file), task);
}
