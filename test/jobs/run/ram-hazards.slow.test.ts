import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { collectWarnings } from '../../../harness/common/warnings.js';
import { loadUserDut } from '../../../harness/fpga/user/load.js';
import { watchRams } from '../../../harness/jobs/run/ram-hazards.js';
import { widthOf } from '../../../harness/vectors/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { fixture, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';

const LINE = readFileSync(fixture('faults/verdicts/ram-collision/line.v'), 'utf8');
const BOOT = readFileSync(fixture('faults/verdicts/early-bram-read/boot.v'), 'utf8');

async function warningsFor(verilog: string, { inputs = undefined as bigint[], clockHz = 12e6 } = {}) {
  const dut = await loadUserDut([scratch({ 'm.v': verilog })('m.v')], {});
  expect(dut.needsConfiguration).toBe(true);
  const { task, warnings } = collectWarnings({});
  const watch = await watchRams({ dut, clockHz }, task);
  if (inputs) watch(inputs.map((bits, cycle) => ({ first: cycle === 0, inputs: bits })));
  else for (const vectors of randomStimulus(widthOf(dut.ports.inputs), 1, 2000)) watch(vectors);
  return warnings;
}

const access = (wr: number, wa: number, ra: number) => BigInt(wr | (wa << 1) | (ra << 3));

test('a word that is read while it is written is named with its first cycle', async () => {
  const apart = [access(1, 1, 2), access(0, 2, 2), access(1, 3, 1)];
  expect(await warningsFor(LINE, { inputs: [...apart, 0n] })).toEqual([]);
  expect(await warningsFor(LINE, { inputs: [...apart, access(1, 2, 2), access(1, 1, 1), 0n] })).toEqual([
    expect.stringMatching(/^In cycle 3 a word of the memory m is read while it is written/),
  ]);
});

test('the cycle is that of the read, in the memory that has no bypass', async () => {
  const late = `module late(input clk, wr, input [1:0] wa, ra, input [7:0] d, output reg [7:0] q);
    (* ram_style = "block" *) reg [7:0] safe [0:255];
    (* no_rw_check *) reg [7:0] wide [0:1023];
    reg [7:0] a, b, c;
    always @(posedge clk) begin
      safe[wa] <= d; a <= safe[ra];
      if (wr) wide[{wa, d}] <= d; b <= wide[{ra, d}];
      c <= a ^ b; q <= c;
    end
  endmodule`;
  expect(await warningsFor(late, { inputs: [0n, 0n, access(1, 1, 2), access(1, 3, 3), 0n, 0n, 0n] })).toEqual([
    expect.stringMatching(/^In cycle 3 a word of the memory wide /),
  ]);
});

const ORDINARY = LINE.replace('no_rw_check, ', '');

test.for([
  ['an ordinary memory', ORDINARY],
  ['one that reads the new word', ORDINARY.replace('q <= m[ra]', 'q <= wr && wa == ra ? d : m[ra]')],
  ['one that is written in halves', ORDINARY.replace('m[wa] <= d;', 'm[wa][3:0] <= d; if (d[7]) m[wa][7:4] <= d;')],
  [
    'a read that is thrown away',
    LINE.replace('q <= m[ra];', 'word <= m[ra]; stale <= wr; if (!stale) q <= word;').replace(
      'always',
      'reg [7:0] word; reg stale; always',
    ),
  ],
])('%s gets no warning', async ([, verilog]) => {
  expect(await warningsFor(verilog)).toEqual([]);
});

test('a soak warns too', async () => {
  const verilog = LINE.replace('q <= m[ra];', 'word <= m[ra]; q <= word == 255 && d == 0;').replace(
    'always',
    'reg [7:0] word; always',
  );
  const model = { reset() {}, step: () => ({ q: 0 }) };
  const result = await runOnNetlist(scratch({ 'm.v': verilog })('m.v'), { model, soak: true, cycles: 5000 });
  expect(result).toMatchObject({ result: 'pass', checkedCycles: 5000 });
  expect(result.warnings).toContainEqual(expect.stringContaining('the memory m is read while it is written'));
});

const EARLY = [expect.stringContaining('boot would use the memory code before it is ready')];
const WITH_RESET = BOOT.replace('input clk', 'input clk, input rst');

test('a ROM that is read from the first clock on gets a warning', async () => {
  expect(await warningsFor(BOOT)).toEqual(EARLY);
});

test('a power-on counter must last long enough at the clock', async () => {
  const waits = BOOT.replace(
    'always @(posedge clk)',
    'reg [6:0] age = 0; always @(posedge clk) if (!age[6]) age <= age + 1; else',
  );
  expect(await warningsFor(waits)).toEqual([]);
  expect(await warningsFor(waits, { clockHz: 48e6 })).toEqual(EARLY);
});

test('a reset covers the time, but not for a register that keeps what it read', async () => {
  expect(await warningsFor(WITH_RESET.replace('pc + 1', 'rst ? 0 : pc + 1'))).toEqual([]);
  const sums = WITH_RESET.replace('word <= code[pc];', 'read <= code[pc]; word <= word + read; if (rst) pc <= 0; else');
  expect(await warningsFor(sums.replace('integer k;', 'integer k; reg [15:0] read;'))).toEqual(EARLY);
});
