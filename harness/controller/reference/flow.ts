// A small-step interpreter of the structured form. It walks the steps themselves, and knows nothing of the token graph.
import { not } from '../spec/condition.js';
import type { FlowSpec, Pipeline, Schedule } from '../spec/model.js';
import { outputMask } from '../spec/ports.js';
import { activeRows, type Activity, activityKey } from './activity.js';
import { ClockEdge } from './clock-edge.js';
import { flowCounters } from './flow-counters.js';
import { makeWordMerger } from './hazard.js';
import { type Machine, reading } from './machine.js';

export function flowMachine(spec: FlowSpec, schedule: Schedule): Machine<Activity> {
  const pipelines = new Map<Pipeline, number>();
  const idle: Activity = { kind: 'row', row: spec.idle };
  const [drive, outputs] = [makeWordMerger(spec), outputMask(spec)];
  const staysIdle = not(spec.start);
  return {
    initial: idle,
    rows: (activity) => activeRows(activity),
    key: (activity) => activityKey(activity, pipelines),
    counters: flowCounters(spec, schedule),
    step(activity, inputsHold) {
      const rows = activeRows(activity);
      const stored = drive(rows);
      const holds = reading(spec, stored, inputsHold);
      const edge = new ClockEdge(schedule, holds);
      const next = activity !== idle ? edge.advance(activity) : holds(staysIdle) ? idle : edge.sequence(spec.flow, 0);
      const word = edge.emits.length > 0 ? drive([...rows, ...edge.emits]) : stored;
      return { word: word & outputs, next: next ?? idle };
    },
  };
}
