import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadController } from '../../../harness/controller/load.js';
import { referenceTrace } from '../../../harness/controller/reference/trace.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { readVectors } from '../../../harness/vectors/read.js';
import { formatTrace } from '../../../harness/vectors/trace.js';
import { traceCsv } from '../../../harness/vectors/write-csv.js';
import { GOLDEN, example } from '../../support/files.js';
import { spec, waves } from '../../support/specs.js';

test.for(GOLDEN)('%s gives the trace of an independent interpreter, byte for byte', async (name) => {
  const controller = await loadController(example(`${name}.yaml`));
  const cycles = [];
  for await (const batch of referenceTrace(controller, readVectors(example(`${name}.csv`), portsOf(controller.spec)))) {
    cycles.push(...batch);
  }
  expect(formatTrace(traceCsv(portsOf(controller.spec)), cycles)).toBe(readFileSync(example(`${name}.csv`), 'utf8'));
});

describe('structured form', () => {
  test.for([
    ['a flow that takes no cycle stays idle', '[{ if: x, then: [do: { a: 1 }] }]', '00100', { a: '00010' }],
    [
      'a while tests first',
      '[{ while: x, body: [do: { a: 1 }] }, do: { b: 1 }]',
      '001100',
      { a: '000110', b: '010001' },
    ],
    [
      'a loop without until never ends',
      '[loop: [do: { a: 1 }, do: { a: 2 }], do: { b: 1 }]',
      '333333',
      { a: '012121' },
    ],
    ['&& binds tighter than ||', '[{ if: "x || y && !x && false", then: [do: { a: 1 }] }]', '2010', { a: '0001' }],
    ['a par of empty branches takes no cycle', '[par: [[], []], do: { a: 1 }]', '0000', { a: '0101' }],
    [
      'a pipeline starts one token even where until holds',
      '[{ pipeline: [do: { a: 1 }, do: { b: 1 }], until: true }, do: { c: 1 }]',
      '00000',
      { a: '01000', b: '00100', c: '00010' },
    ],
    [
      'a pipeline ends no sooner than the decision that stops it',
      '[{ pipeline: [do: { a: 1 }], dii: 3, times: 2 }, do: { c: 1 }]',
      '00000000',
      { a: '01001000', c: '00000001' },
    ],
    [
      'a pipeline that waits for when decides again each cycle',
      '[{ pipeline: [do: { a: 1 }], dii: 2, when: x, until: y }, do: { c: 1 }]',
      '21100102000',
      { a: '00100010000', c: '00000000100' },
    ],
    [
      'an inner pipeline starts for the next token while it drains for the last',
      '[{ pipeline: [{ pipeline: [do: { a: 1 }, do: { b: 1 }], times: 2 }, do: { c: 1 }], times: 2 }]',
      '0000000',
      { a: '0111100', b: '0011110', c: '0000101' },
    ],
  ])('%s', ([, flow, inputs, expected]) => expect(waves(spec(`flow: ${flow}`), inputs)).toEqual(expected));
});

describe('graph form', () => {
  test('an edge drives its word in the cycle in which it is taken, and a token with no edge disappears', () => {
    const graph = spec('states: { p: { initial: true, do: { a: 1 }, next: [{ when: x, to: p, do: { b: 2 } }] } }');
    expect(waves(graph, '11011')).toEqual({ a: '11100', b: '22000' });
  });

  test('joins fire in a chain on one edge, and one keeps the token that it sends to itself', () => {
    const graph = spec(`
states:
  first: { initial: true, next: credit.left }
  poll: { initial: true, next: [{ to: poll }, { when: x, to: credit.asked }] }
  served: { do: { a: 1 } }
joins:
  credit: { arms: [left, asked], next: [{ to: [credit.left, relay.only], do: { b: 1 } }] }
  relay: { arms: [only], next: served }`);
    expect(waves(graph, '0101100')).toEqual({ a: '0010110', b: '0101100' });
  });
});
