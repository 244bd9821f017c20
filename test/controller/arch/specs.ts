import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';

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

/** Labels and ops that clash with ports, keywords and each other once they are made into localparams. */
export const AWKWARD_NAMES = {
  inputs: ['S_IDLE', 'A_LOAD', 'THREAD_EMPTY', 'thread_next', 'address'],
  resources: { a: { width: 2, ops: { load: 1, LOAD: 2, unused: 3 } }, s: { width: 1, ops: { end: 1 } } },
  start: 'S_IDLE',
  flow: [
    { do: { a: 'load' }, name: 'end', until: 'A_LOAD' },
    { do: { a: 'LOAD', s: 'end' }, name: 'END' },
    { par: [[{ do: { a: 1 }, name: '*/ `define\n é', until: 'address' }], [{ do: {}, name: 'verilator lint_off' }]] },
  ],
};

/** Nothing leads to or looks at `lost`, and `split` has an op that depends on an input. */
export const ODD_GRAPH = {
  inputs: ['x'],
  resources: { a: { width: 2, ops: { low: 1, both: 3 } } },
  states: {
    first: { initial: true, next: 'split' },
    split: {
      next: [
        { when: 'x', to: 'first', do: { a: 'low' } },
        { when: '!x', to: 'last', do: { a: 'both' } },
      ],
    },
    last: {},
    lost: { next: 'first' },
  },
};
