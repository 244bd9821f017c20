import { expect, test } from 'vitest';
import { lowerCompactly } from '../../../harness/controller/arch/sharing.js';
import { buildStateTable } from '../../../harness/controller/arch/table.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { loadController } from '../../../harness/controller/load.js';
import { mergeRows } from '../../../harness/controller/optimise/merge-rows.js';
import { area } from '../../../harness/index.js';
import { example, scratch } from '../../support/files.js';
import { spec } from '../../support/specs.js';
import { slow } from '../../support/tiers.js';

const count = ({ nodes }, wanted: string) => nodes.filter(({ kind }) => kind === wanted).length;
const compact = (text: string) => lowerCompactly(elaborate(spec(text)));
const STAGES = '[do: { a: 1 }, do: { b: 1 }, do: { c: 1 }]';

test.for([
  ['{ do: { a: 1 }, cycles: 3 }', 4, 0],
  ['{ do: { a: 1 }, cycles: 40 }', 2, 1],
  [`{ repeat: 25, body: [{ pipeline: ${STAGES}, dii: 1, times: 16 }] }`, 6, 2],
  [`{ repeat: 26, body: [{ pipeline: ${STAGES}, dii: 1, times: 16 }] }`, 6, 2],
  ['{ pipeline: [do: { a: 1 }], dii: 100, until: x }', 4, 1],
  ['{ pipeline: [{ do: {}, cycles: 40 }], dii: 1, until: x }', 43, 0],
  ['{ timeout: 4294967296, body: [{ do: { a: 1 }, until: x }] }', 2, 1],
])('%s takes %i flip-flops and %i counters', ([flow, flipFlops, counters]) => {
  const graph = compact(`flow: [${flow}]`);
  expect([count(graph, 'flipFlop'), count(graph, 'counter')]).toEqual([flipFlops, counters]);
});

test.for([
  ['call: long, do: {}, call: long, call: long', 1 + 1 + 6],
  ['call: short, call: short', 1 + 2],
  ['call: long, { abort: x, body: [call: long] }', 1 + 6 + 6],
])('%s has %i rows', ([flow, rows]) => {
  const flows = `flows: { short: [do: { d: 1 }], long: [call: three, call: three], three: ${STAGES} }`;
  const graph = compact(`${flows}\nflow: [${flow}]`);
  expect(graph.nodes.filter(({ row }) => row)).toHaveLength(rows);
});

test("a single thread keeps a pipeline's times as a counter", () => {
  const { states, counters } = buildStateTable(
    elaborate(spec(`flow: [{ pipeline: ${STAGES}, dii: 1, times: 16384 }]`)),
  );
  expect(counters.map(({ limit }) => limit)).toEqual([16383]);
  expect(states.length).toBeLessThan(10);
});

test('threads that run in step share their flip-flops', async () => {
  const graph = lowerCompactly(await loadController(example('lockstep.yaml')));
  expect(count(graph, 'flipFlop')).toBe(1 + 15 + 14);
  expect(count(mergeRows(graph), 'flipFlop')).toBe(1 + 15);
});

slow('the stream takes at most three cells more than its valid bits written by hand', async () => {
  const path = scratch({
    'hand.v': `module hand(input clk, rst, en, in_valid, out_ready, output in_ready, multiply, add, out_valid);
  reg [2:0] valid;
  wire moves = !valid[2] || out_ready;
  assign {in_ready, multiply, add, out_valid} = {{in_valid, valid[0], valid[1]} & {3{moves}}, valid[2]};
  always @(posedge clk) if (rst) valid <= 0; else if (en && moves) valid <= {valid[1:0], in_valid};
endmodule`,
  });
  const [hand] = (await area([path('hand.v')], { seeds: 1 })).designs;
  const [generated] = (await area([example('stream.yaml')], { seeds: 1, archs: ['multi'] })).designs;
  expect(generated.cells).toBeLessThanOrEqual(hand.cells + 3);
});

slow('auto is no larger than any fixed architecture, of which onehot comes last', async () => {
  const { designs } = await area([example('lockstep.yaml')], { seeds: 1 });
  expect(designs.map(({ arch }) => arch)).toEqual(['multi', 'single', 'fsms', 'auto', 'onehot']);
  expect(designs[3].cells).toBe(Math.min(...designs.map(({ cells }) => cells)));
  expect(designs[4].ffs).toBe(16);
});
