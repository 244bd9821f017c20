import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import type { Controller } from '../../../harness/controller/spec/model.js';

/**
 * A controller of any size that shows every fault of the shell around it. Its first output has a period of three
 * cycles, so a skipped or doubled step shows. Each of the others follows two inputs within the same cycle.
 */
export function mirror(inputCount: number, outputCount: number): Controller {
  const inputs = Array.from({ length: inputCount }, (_, index) => `i${index}`);
  const outputs = Array.from({ length: outputCount }, (_, index) => `o${index}`);
  const input = (index: number): string => inputs[index % inputCount] ?? 'true';
  const echoes = outputs.slice(1).map((output, index) => ({
    when: `${input(index)} || !${input(index + 1 + Math.floor(index / Math.max(1, inputCount)))}`,
    do: { [output]: 1 },
  }));
  return elaborate(
    readDefinition({
      name: 'mirror',
      inputs,
      resources: Object.fromEntries(outputs.map((output) => [output, 1])),
      states: {
        one: { initial: true, do: { o0: 1 }, next: 'two' },
        two: { next: 'three' },
        three: { next: 'one' },
        glass: { initial: true, next: [{ to: 'glass' }, ...echoes] },
      },
    }),
  );
}
