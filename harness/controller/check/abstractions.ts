// Smaller controllers that can do all that the true one can. If one is safe, so is the part that it stands for.
import { all, type Condition, FALSE, input, TRUE } from '../spec/condition.js';
import type { Controller, Pipeline, Step } from '../spec/model.js';
import { allResources, inputWidth, type SpecPorts, wordWidth } from '../spec/ports.js';
import { hasCounter, mapSteps } from '../spec/walk.js';

/** An input that the spec does not have. */
function freeInput(ports: SpecPorts, number: number): Condition {
  const offset = inputWidth(ports) + wordWidth({ resources: allResources(ports) }) + number;
  return input({ name: '', width: 1, offset, ops: new Map() });
}

/** One step, entered with any inputs. Other steps may drive the resources that it reads, so those are free too. */
export function isolated({ spec, schedule }: Controller, step: Step): Controller {
  return { spec: spec.form === 'flow' ? { ...spec, reads: undefined, start: TRUE, flow: [step] } : spec, schedule };
}

/** A hazard takes only two of a pipeline's tokens, and a free input starts them any time apart. */
export function anyTwoTokens(pipeline: Pipeline, ports: SpecPorts): Pipeline {
  return { ...pipeline, when: all([pipeline.when, freeInput(ports, 0)]), until: FALSE, times: 2 };
}

/** Free inputs end the timeouts and the long repeats, so their counts are no part of the state. Nothing, if it has none. */
export function withAnyCounts({ spec, schedule }: Controller): Controller | undefined {
  if (spec.form !== 'flow' || !hasCounter(spec.flow)) return undefined;
  let count = 0;
  const flow = mapSteps(spec.flow, (step) => {
    if (step.kind === 'counted') return { kind: 'loop', again: freeInput(spec, count++), body: step.body, at: step.at };
    if (step.kind !== 'abort' || step.cycles === Infinity) return step;
    return { ...step, when: freeInput(spec, count++), cycles: Infinity };
  });
  return { spec: { ...spec, flow }, schedule };
}
