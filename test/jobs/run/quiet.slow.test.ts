import { describe, expect, test } from 'vitest';
import { run } from '../../../harness/index.js';
import { NetlistTarget } from '../../../harness/board/netlist-target.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { loadDesign } from '../../../harness/jobs/design.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { makeReference } from '../../../harness/jobs/run/reference.js';
import { scratch } from '../../support/files.js';
import { loadCircuit, loadDut, runOnNetlist } from '../../support/netlist.js';

const COUNTER = `module counter(input clk, up, output reg [15:0] q);
  initial q = 0;
  always @(posedge clk) q <= q + up;
endmodule`;
/** Each word counts its visits, so a second pass differs unless the RAM is configured again. */
const withRam = (words) => `module visits(input clk, up, output reg [15:0] q);
  reg [15:0] words[0:${words - 1}];
  reg [${Math.log2(words)}:0] at = 0;
  integer i;
  initial for (i = 0; i < ${words}; i = i + 1) words[i] = 0;
  always @(posedge clk) begin
    at <= at + up;
    if (at[0]) words[at[${Math.log2(words)}:1]] <= q + 1; else q <= words[at[${Math.log2(words)}:1]];
  end
endmodule`;

function writeFiles(verilog, cycles, expectedAt) {
  const lines = Array.from({ length: cycles }, (_, cycle) => `1,${expectedAt(cycle)}`);
  const path = scratch({ 'm.v': verilog, 'm.csv': ['up,q', ...lines].join('\n') });
  return [path('m.v'), { vectors: path('m.csv') }] as const;
}

describe('a stretch with steady inputs', () => {
  test('is held, and counts as compared', async () => {
    const passed = await runOnNetlist(...writeFiles(COUNTER, 70_000, (cycle) => cycle % 65536));
    expect(passed).toMatchObject({
      result: 'pass',
      checkedCycles: 70_000,
      heldCycles: 70_000 - Math.ceil(70_000 / 8192),
    });
  });

  test('is streamed where an output has no expected value', async () => {
    const passed = await runOnNetlist(...writeFiles(COUNTER, 300, (cycle) => (cycle % 10 ? cycle : 'x')));
    expect([passed.result, passed.heldCycles]).toEqual(['pass', undefined]);
  });

  test.for([1, 777, 8191, 8192, 69_999])('still names cycle %d as the first wrong one', async (wrong) => {
    const failed = await runOnNetlist(...writeFiles(COUNTER, 70_000, (cycle) => (cycle % 65536) ^ +(cycle >= wrong)));
    expect(failed).toMatchObject({ result: 'mismatch', cycles: wrong + 1, mismatch: { cycle: wrong, resource: 'q' } });
  });

  test('is no pass if it went wrong only while it was held', async () => {
    const [design, { vectors }] = writeFiles(COUNTER, 300, (cycle) => cycle);
    const target = await NetlistTarget.load(await loadCircuit(design));
    const play = target.play.bind(target);
    target.play = async function* (stimulus) {
      for await (const stepped of play(stimulus))
        yield stepped.held ? { ...stepped, held: { ...stepped.held, signature: 1n } } : stepped;
    };
    const reference = makeReference(await loadDesign(design), await loadDut(design));
    const verdict = await runPlan(reference, target, { kind: 'vectors', file: vectors });
    expect(verdict).toMatchObject({ result: 'mismatch', intermittent: { firstCycle: 1, cycles: 299 } });
  });
});

describe('on the iCEstick, a design with 8 block RAMs', () => {
  const WORDS = 2048;
  const visitsAt = (cycle) => (cycle === 0 ? 'x' : Math.floor((cycle - 1) / (2 * WORDS)));

  test('leaves the shell 3', async () => {
    const [design] = writeFiles(withRam(WORDS), 0, visitsAt);
    expect((await buildDesign(design, { board: 'icestick' })).brams).toBe(8 + 3);
  });

  test('is configured again before a wrong stretch is streamed', async () => {
    const [design, options] = writeFiles(withRam(WORDS), 9000, (cycle) => (cycle === 8500 ? 7 : visitsAt(cycle)));
    expect(await run(design, { ...options, board: 'icestick' })).toMatchObject({ mismatch: { cycle: 8500 } });
  });
});

test('a design that fits only beside a shell with no signature is held and soaked over the link', async () => {
  const verilog = `module wide(input clk, up, output [319:0] q);
    reg [15:0] count = 0;
    always @(posedge clk) count <= count + up;
    assign q = {20{count}};
  endmodule`;
  const word = (count) => BigInt(`0x${count.toString(16).padStart(4, '0').repeat(20)}`);
  const [design, options] = writeFiles(verilog, 200, word);
  const told = [];
  const settings = { board: 'icestick', baud: 3e6, onProgress: (line) => told.push(line) };
  expect(await run(design, { ...options, ...settings })).toMatchObject({ result: 'pass', checkedCycles: 200 });
  expect(told.join('\n')).toContain('the shell has no generator or signature');

  let count = 0;
  const model = { reset: () => void (count = 0), step: ({ up }) => ({ q: word((count += Number(up)) - Number(up)) }) };
  expect(await run(design, { ...settings, model, soak: true, cycles: 300 })).toMatchObject({
    result: 'pass',
    cycles: 300,
  });
});
