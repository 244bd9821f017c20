import { elaborate } from '../../harness/controller/check/elaborate.js';
import { Simulator } from '../../harness/controller/reference/simulator.js';
import { parseSpec } from '../../harness/controller/spec/load.js';
import type { Spec } from '../../harness/controller/spec/model.js';
import { extractPort } from '../../harness/vectors/ports.js';

/** A spec with the inputs x and y and the resources a to d, from the rest of its YAML. */
export const spec = (rest: string) =>
  parseSpec(`inputs: [x, y]\nresources: { a: 3, b: 3, c: 3, d: 3 }\n${rest}`, 'a.yaml');

/** Simulates with a digit of inputs for each cycle (1 is the first input), and gives a digit per cycle for each resource. */
export function waves(given: Spec, inputs: string): Record<string, string> {
  const simulator = new Simulator(elaborate(given));
  const words = [...inputs].map((digit) => simulator.step(BigInt(digit)));
  const all = given.resources.map((resource) => [
    resource.name,
    words.map((word) => extractPort(resource, word)).join(''),
  ]);
  return Object.fromEntries(all.filter(([, wave]) => /[^0]/.test(wave)));
}

export const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
