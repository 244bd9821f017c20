import { elaborate } from '../../harness/check/elaborate.js';
import { readDefinition } from '../../harness/spec/define.js';

export const controllerOf = (source) => elaborate(readDefinition({ name: 'subject', ...source }));

/** Rows whose words follow no rule that synthesis could find. */
export const irregular = (resource: string, count: number, width: number) =>
  Array.from({ length: count }, (_, row) => ({
    do: { [resource]: Math.floor(Math.abs(Math.sin(row + 1)) * 1e9) % 2 ** width },
  }));

export const LARGE_TABLE = {
  inputs: ['skip', 'again'],
  resources: { word: 16 },
  flow: [
    { do: { word: 1 } },
    { loop: [{ if: 'skip', then: [], else: [{ do: { word: 2 } }] }, ...irregular('word', 20, 16)], until: '!again' },
    ...irregular('word', 480, 16),
  ],
};

export const WAITS = {
  inputs: ['ack'],
  resources: { a: 3, b: 1 },
  flow: [
    {
      par: [
        [
          { do: { b: 1 }, cycles: 17 },
          { do: {}, until: 'ack' },
        ],
        [{ repeat: 3, body: [...irregular('a', 9, 3), { do: { a: 1 }, until: 'ack' }] }],
      ],
    },
  ],
};
