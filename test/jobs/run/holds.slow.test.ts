import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Command } from '../../../harness/board/link/protocol.js';
import { Rng } from '../../../harness/common/rng.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { loadController } from '../../../harness/controller/load.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { formatRun } from '../../../harness/jobs/run/format.js';
import { runPlan } from '../../../harness/jobs/run/plan.js';
import { splitHolds } from '../../../harness/vectors/vector.js';
import { fixture, scratch } from '../../support/files.js';
import { bench, runOverLink } from '../../support/link.js';
import { openNetlist } from '../../support/netlist.js';

const CYCLES = 70_000;
// Its word fills one lane of the signature and a part of the next.
const timer = elaborate(
  parseSpec(
    `inputs: { go: 1, fault: 2 }
resources: { level: 36, done: 1 }
start: go
flow: [{ do: { level: 0xa_0000_0005 }, cycles: ${CYCLES} }, do: { done: 1 }]`,
    'timer.yaml',
  ),
);

/** A module written from the same spec. `end` is its last count, and `glitch` raises `done`. */
const timerModule = ({ end = `${CYCLES - 1}`, glitch = '0', clears = 'rst', counts = 'en' }) => `
module timer (input clk, rst, en, go, input [1:0] fault, output [35:0] level, output done);
  reg waiting, ended;
  reg [16:0] count = 0;
  wire last = count == ${end};
  always @(posedge clk) begin
    if (rst) {waiting, ended} <= 0;
    else if (en) {waiting, ended} <= {waiting ? !last : go && !ended, waiting && last};
    if (${clears} || en && waiting && last) count <= 0;
    else if (${counts} && waiting) count <= count + 1;
  end
  assign level = waiting ? 36'ha00000005 : 0;
  assign done = ended || ${glitch};
endmodule`;

// One module serves several tests: the input `fault` chooses what is wrong with it.
const FAULTY = timerModule({
  end: `(fault == 1 ? ${CYCLES - 2} : ${CYCLES - 1})`,
  glitch: 'fault == 2 && count == 66000',
});
const boardWith = (verilog: string) => bench(timer, scratch({ 'timer.v': verilog })('timer.v'));
const netlistWith = (verilog: string) => openNetlist(timer.spec, { rtl: scratch({ 'timer.v': verilog })('timer.v') });
const reference = () => specReference(timer, { anyModule: true });

/** One run in which `go` and `fault` are held for a whole wait, and a little longer. */
function held(fault: number) {
  const vector = { inputs: BigInt(2 * fault + 1), rst: false, en: true };
  const stimulus = [[{ ...vector, first: true, hold: CYCLES + 2 }], [{ ...vector, first: false }]];
  return { kind: 'given', stimulus } as const;
}

test('held cycles pass by their signature, and the trace has each of them', async () => {
  const trace = scratch()('trace.csv');
  const verdict = await runPlan(reference(), await netlistWith(FAULTY), held(0), { trace });
  expect(verdict).toMatchObject({ result: 'pass', cycles: CYCLES + 4, heldCycles: CYCLES + 1 });
  expect(formatRun(verdict)).toContain("70,001 cycles with steady inputs ran at the board's clock, under a signature.");
  const lines = readFileSync(trace, 'utf8').trim().split('\n').slice(1);
  expect(lines.map((line) => parseInt(line)).every((cycle, index) => cycle === index)).toBe(true);
  expect(lines.slice(CYCLES, CYCLES + 2)).toEqual(['70000,0,1,1,0,42949672965,0', '70001,0,1,1,0,0,1']);
});

test.for([
  [1, { cycle: CYCLES, resource: 'level', expected: '42949672965', actual: '0' }],
  [2, { cycle: 66_001, resource: 'done', expected: '0', actual: '1' }],
])('fault %i in a hold is narrowed to its cycle', async ([fault, mismatch]) => {
  const trace = scratch()('trace.csv');
  const verdict = await runPlan(reference(), await netlistWith(FAULTY), held(fault), { trace });
  expect(verdict).toMatchObject({ result: 'mismatch', cycles: mismatch.cycle + 1, mismatch });
  expect(verdict.mismatch.window.slice(7, 10).map(({ cycle }) => cycle - mismatch.cycle)).toEqual([-1, 0, 1]);
  const lines = readFileSync(trace, 'utf8').trim().split('\n').slice(1);
  expect(lines.map((line) => parseInt(line)).every((cycle, index) => cycle === index)).toBe(true);
  expect(lines[mismatch.cycle]).toMatch(fault === 1 ? /,0,1$/ : /,42949672965,1$/);
});

test('a hold whose request or reply is damaged is run exactly once', async () => {
  const rng = new Rng(1);
  const noise = (byte: number) => [rng.below(60) === 0 ? byte ^ 4 : byte];
  const link = await (await boardWith(FAULTY)).connect({ toBoard: noise, toHost: noise });
  const stimulus = held(0).stimulus.map((vectors) => [...splitHolds(vectors, 1000)]);
  const verdict = await runOverLink(reference(), link, { kind: 'given', stimulus });
  expect(verdict).toMatchObject({ result: 'pass', cycles: CYCLES + 4 });
  expect(verdict.retries).toBeGreaterThan(10);
});

test('a wrong signature that does not come again is still a mismatch', async () => {
  const link = await (await boardWith(FAULTY)).connect();
  const exchange = link.exchange.bind(link);
  let damaged = false;
  link.exchange = async function* (requests) {
    for await (const [request, payload] of exchange(requests)) {
      if (request.command === Command.hold && !damaged) [payload[7], damaged] = [payload[7] ^ 1, true];
      yield [request, payload];
    }
  };
  expect(await runOverLink(reference(), link, held(0))).toMatchObject({
    result: 'mismatch',
    intermittent: { firstCycle: 1, cycles: 65_535 },
  });
});

test.for([
  ['is right', {}, 'pass'],
  ['ignores rst', { clears: '0' }, 'mismatch'],
  ['ignores en', { counts: '1' }, 'mismatch'],
])('the default run judges a counter that %s', async ([, changes, result]) => {
  const verdict = await runPlan(reference(), await netlistWith(timerModule(changes)), { kind: 'directed', seed: 1 });
  expect([verdict.result, verdict.intermittent]).toEqual([result, undefined]);
});

test("an SDRAM controller's default run covers all that lies behind its power-up wait", async () => {
  const sdram = await loadController(fixture('faults/sdram.yaml'));
  const verdict = await runPlan(specReference(sdram), await openNetlist(sdram.spec), {
    kind: 'directed',
    seed: 1,
  });
  expect(verdict).toMatchObject({ result: 'pass', coverage: { percent: 100, rows: { total: 85 } } });
});
