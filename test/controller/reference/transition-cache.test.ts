import fc from 'fast-check';
import { expect } from 'vitest';
import { schedule } from '../../../harness/controller/check/schedule.js';
import { Budget } from '../../../harness/controller/graph/budget.js';
import { Hazard } from '../../../harness/controller/reference/hazard.js';
import { makeMachine } from '../../../harness/controller/reference/simulator.js';
import { TransitionCache } from '../../../harness/controller/reference/transition-cache.js';
import { evaluate } from '../../../harness/controller/spec/condition.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { anySpecs, awkwardSources, repeatingSources, withCounters } from '../../support/random-spec.js';
import { slow } from '../../support/tiers.js';

/** Each cycle's rows and word. A hazard is noted too, and starts a new run. */
function traceOf(initial, rowsOf, step, vectors) {
  let state = initial;
  return vectors.map(({ inputs }) => {
    const rows = rowsOf(state).map(({ index }) => index);
    try {
      const { word, next } = step(state, inputs);
      state = next;
      return `${rows} ${word}`;
    } catch (error) {
      if (!(error instanceof Hazard)) throw error;
      state = initial;
      return `${rows} hazard: ${error.message}`;
    }
  });
}

slow('gives the rows, words and hazards of the bare interpreter, also once it is full', () => {
  const specs = fc.oneof(
    anySpecs,
    awkwardSources.map((source) => readDefinition(source)),
    repeatingSources.map((source) => withCounters(source)),
  );
  let hazardous = 0;
  const property = fc.property(specs, fc.constantFrom(30, 1e6), (spec, room) => {
    const machine = makeMachine(schedule(spec, new Budget(20_000), new Budget(20_000)));
    const vectors = [...randomStimulus(inputWidth(spec), 1, 400)].flat();
    const interpret = (state, inputs) => machine.step(state, (condition) => evaluate(condition, inputs));
    const expected = traceOf(machine.initial, machine.rows, interpret, vectors);
    const cache = new TransitionCache(machine, room);
    const actual = traceOf(cache.stateOf(machine.initial), ({ rows }) => rows, cache.step.bind(cache), vectors);
    expect(actual.join('\n')).toBe(expected.join('\n'));
    if (expected.some((line) => line.includes('hazard'))) hazardous++;
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
  expect(hazardous).toBeGreaterThan(40);
});
