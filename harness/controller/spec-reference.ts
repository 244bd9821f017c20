import type { Reference } from '../vectors/reference.js';
import type { Vector } from '../vectors/vector.js';
import { Coverage } from './coverage/coverage.js';
import { directedWithHolds } from './coverage/directed.js';
import { Simulator } from './reference/simulator.js';
import type { Controller } from './spec/model.js';
import { portsOf } from './spec/ports.js';

/**
 * A spec as the reference. `anyModule` allows for one that mtrom did not generate, whose outputs are its own affair in
 * a cycle with `rst` high or `en` low.
 */
export function specReference(controller: Controller, { anyModule = false } = {}): Reference {
  const { spec, proven } = controller;
  const simulator = new Simulator(controller);
  let directed: { readonly seed: number; readonly parts: Vector[][] } | undefined;
  return {
    kind: 'spec',
    ports: portsOf(spec),
    rows: spec.rows,
    unproven: proven ? undefined : true,
    predict: (vectors) =>
      vectors.map(({ first, inputs, rst = false, en = true }) => {
        if (first) simulator.reset();
        const { rows } = simulator;
        return { rows, outputs: simulator.step(inputs, rst, en), mask: anyModule && (rst || !en) ? 0n : undefined };
      }),
    hold: (inputs, cycles) => simulator.hold(inputs, cycles),
    defaultStimulus(seed) {
      if (directed?.seed !== seed) directed = { seed, parts: directedWithHolds(controller, seed) };
      return directed.parts;
    },
    coverage: () => new Coverage(controller),
    // The compiled simulator sees no hazard. It is loaded late, since it brings the WebAssembly assembler with it.
    fastSoak: proven
      ? async (seed) => (await import('./reference/fast/simulator.js')).FastSimulator.compile(controller, seed)
      : undefined,
  };
}
