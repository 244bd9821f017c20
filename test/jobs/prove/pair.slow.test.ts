import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, generate } from '../../../harness/index.js';
import { checkSource } from '../../../harness/jobs/check.js';
import { scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';

const master = (name: string, code: number) =>
  `[loop: [{ do: {}, until: job_${name} }, { do: { req_${name}: 1 }, until: gnt_${name} }, { do: { req_${name}: 1, bus: ${code} }, cycles: 300 }]]`;
const MASTERS = `inputs: [job_a, job_b, gnt_a, gnt_b]
resources: { req_a: 1, req_b: 1, bus: 2 }
flow: [par: [${master('a', 1)}, ${master('b', 2)}]]`;

/** `tie` keeps b from a bus that a asks for in the same cycle. */
const arbiter = (
  tie: string,
) => `module arbiter(input clk, rst, req_a, req_b, input [7:0] key, output reg gnt_a, gnt_b);
  reg [39:0] age;
  always @(posedge clk) if (rst) {gnt_a, gnt_b, age} <= 0; else begin
    age <= age + 1;
    gnt_a <= req_a && !gnt_b;
    gnt_b <= req_b && (gnt_b || !gnt_a && (${tie}));
  end
endmodule`;

const masters = (tie: string) => {
  const path = scratch({ 'masters.yaml': MASTERS, 'arbiter.v': arbiter(tie) });
  return [path('masters.yaml'), { datapath: path('arbiter.v') }];
};

test('a conflict that the arbiter prevents is none, and the pair runs', async () => {
  const [file, options] = masters('!req_a');
  expect(await check(file)).toMatchObject({ result: 'hazard' });
  expect(await check(file, options)).toMatchObject({ result: 'safe', needsDatapath: true });
  const run = await runOnNetlist(file, { ...options, cycles: 2000 });
  expect(run).toMatchObject({ result: 'pass', cycles: 2000 });
  expect(run.unproven).toBeUndefined();
});

test("one that it lets through has a witness in the pair's own inputs", async () => {
  const [file, options] = masters("!req_a || key == 8'hA5");
  const { hazard, witness } = (await checkSource(file, options)).outcome;
  expect(hazard).toMatchObject({ kind: 'conflict', cycle: 4 });
  expect(witness.ports.inputs.map(({ name }) => name)).toEqual(['job_a', 'job_b', 'key']);
  expect(witness.vectors.map(({ inputs }) => inputs)).toEqual([0n, 3n, 0xa5n << 2n, 0n, 0n]);
  await expect(runOnNetlist(file, options)).rejects.toThrow('arbiter does not prevent it');
});

test('with no answer in time the run goes on, and says so', async () => {
  const [file, options] = masters('!req_a || age[39]');
  const run = await runOnNetlist(file, { ...options, budget: 1, cycles: 500 });
  expect(run).toMatchObject({ result: 'pass', unproven: true });
  expect(run.warnings.join()).toContain('A run watches for hazards');
});

test.for([
  ['mode', 'safe'],
  ['wish', 'hazard'],
])('overtaking is judged too: with slow = %s it is %s', async ([slow, result]) => {
  const path = scratch({
    'uneven.yaml': `inputs: [slow]\nresources: { a: 1 }
flow: [{ pipeline: [{ if: slow, then: [do: {}, do: {}, do: { a: 1 }], else: [do: {}] }], dii: 1 }]`,
    'mode.v': `module mode(input clk, rst, wish, a, output slow);
  reg mode; always @(posedge clk) if (rst) mode <= wish; assign slow = ${slow};
endmodule`,
  });
  const report = await check(path('uneven.yaml'), { datapath: path('mode.v') });
  expect([report.result, report.hazard?.kind]).toEqual([result, result === 'hazard' ? 'overtaking' : undefined]);
});

testWith('iverilog')('the wired design has the mapped, inverted and sliced ports of its datapath', async () => {
  const path = scratch({
    'timer.yaml':
      'inputs: [full]\nresources: { clear: 1, step: 1 }\nflow: [do: { clear: 1 }, { do: { step: 1 }, until: full }]',
    'tally.v': `module tally #(parameter LAST = 9) (input ck, rst_n, input [1:0] op, output [1:0] flags, output reg [3:0] count);
  always @(posedge ck) if (!rst_n || op[0]) count <= 0; else if (!op[1]) count <= count + 1;
  assign flags = {count != LAST, 1'b0};
endmodule`,
    'tb.v': `module tb; reg clk = 0, rst = 1; wire [3:0] count;
  timer dut(.clk(clk), .rst(rst), .en(1'b1), .count(count));
  initial repeat (10) begin #1 clk = 1; #1 clk = 0; rst = 0; $write("%0d", count); end
endmodule`,
  });
  const map = { clear: 'op[0]', step: '!op[1]', full: '!flags[1]' };
  writeFileSync(
    path('wired.v'),
    await generate(path('timer.yaml'), { datapath: path('tally.v'), map, params: { LAST: 3 } }),
  );
  execFileSync('iverilog', ['-o', 'tb', 'tb.v', 'wired.v', 'tally.v'], { cwd: path() });
  expect(execFileSync('vvp', ['tb'], { cwd: path(), encoding: 'utf8' })).toBe('0001234401');
});
