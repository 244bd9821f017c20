import { expect, test } from 'vitest';
import { collectWarnings } from '../../harness/common/warnings.js';
import { findObstacleToProof, warnOfUndefined } from '../../harness/fpga/undefined/report.js';
import { loadUserDut } from '../../harness/fpga/user/load.js';
import { prove } from '../../harness/index.js';
import { fixture, scratch } from '../support/files.js';
import { runOnNetlist } from '../support/netlist.js';

const fault = (name: string) => fixture(`faults/verdicts/undefined-proven/${name}`);

test.for([
  ['uninit.v', 'armed has no reset and no initial value'],
  ['uninitmem.v', 'mem[1] has no reset and no initial value'],
  ['oob.v', 'an index can lie outside t'],
])('%s is not proven', async ([file, cause]) => {
  const { result, reason } = await prove(fault('s.yaml'), { rtl: fault(file) });
  expect([result, reason]).toEqual(['unproven', expect.stringContaining(`${file}:3: ${cause}`)]);
});

test('a run passes on the netlist, and warns', async () => {
  expect(await runOnNetlist(fault('s.yaml'), { rtl: fault('uninit.v') })).toMatchObject({
    result: 'pass',
    proof: 'unproven',
    warnings: [expect.stringContaining('uninit.v:3: armed has no reset')],
  });
});

/** What a proof and a run say of a module whose body is on line 2. */
async function examine(body: string, resetCycles = 1) {
  const verilog = `module m(input clk, rst, go, input [3:0] a, b, output [3:0] y);\n${body}\nendmodule`;
  const module = await loadUserDut([scratch({ 'm.v': verilog })('m.v')], { map: { rst: 'rst' } });
  const { task, warnings } = collectWarnings({});
  await warnOfUndefined(module, { resetCycles }, task);
  return { obstacle: await findObstacleToProof(module, { seconds: 300 }, {}), warnings };
}

const CLOCKED = 'always @(posedge clk)';
const WRITTEN = `reg [3:0] w [0:3]; reg [3:0] known; ${CLOCKED} begin if (go) w[a[1:0]] <= b; known <= rst ? 0 : known | go << a[1:0]; end`;

test.for([
  [`reg [3:0] q; ${CLOCKED} if (rst) q[2:0] <= 0; else if (go) q <= a; assign y = q;`, 'q has no reset'],
  [
    `reg [3:0] q; always @(posedge clk, posedge rst) if (rst) q[0] <= 0; else q[0] <= go; reg r; ${CLOCKED} r <= !r; assign y = q[0] & r;`,
    'r has no reset',
  ],
  [
    `reg r; reg [15:0] key; ${CLOCKED} {r, key} <= {r | go, rst ? 16'd0 : {key[11:0], a}}; assign y = r && key == 16'hbeef && b == 9;`,
    'r has no reset',
  ],
  [`${WRITTEN} assign y = known[0] ? w[b[1:0]] : 0;`, 'a word of w can be read before it is written'],
  [
    'reg [3:0] w [2:13]; integer i; initial for (i = 2; i < 14; i = i + 1) w[i] = i; assign y = w[a];',
    'an index can lie outside w',
  ],
  ['wire [7:0] v = {a, b}; assign y = v[a[2:0] +: 4];', 'an index can lie outside v'],
  ['wire [19:4] v = {a, b, b, a}; assign y = v[a];', 'an index can lie outside v'],
])('%s is named', async ([body, cause]) => {
  const named = expect.stringContaining(`m.v:2: ${cause}`);
  expect(await examine(body)).toEqual({ obstacle: named, warnings: [named] });
});

test.for([
  ["assign y = go ? a : 4'bx;", 'y can be x or undriven'],
  [
    "reg [3:0] r; always @* case (a) 0: r = b; 1: r = 2; default: r = 'bx; endcase assign y = r;",
    'can be x or undriven',
  ],
  ['wire open; assign y = a ^ open;', 'open can be x or undriven'],
  ['assign y = a / b;', 'y can come from a division by 0'],
  [
    `(* no_rw_check *) reg [3:0] w [0:15]; integer i; initial for (i = 0; i < 16; i = i + 1) w[i] = 0; reg [3:0] q = 0; ${CLOCKED} begin w[a] <= b; q <= w[b]; end assign y = q;`,
    'a word of w can be read while it is written',
  ],
])('%s stops only a proof', async ([body, cause]) => {
  expect(await examine(body)).toEqual({ obstacle: expect.stringMatching(`m\\.v:2: .*${cause}`), warnings: [] });
});

test.for([
  `reg [3:0] q = 5; ${CLOCKED} q <= q + a; assign y = q;`,
  'reg [3:0] q; always @(posedge clk, posedge rst) if (rst) q <= 1; else q <= q + a; assign y = q;',
  `reg [3:0] data; reg valid; ${CLOCKED} begin if (go) data <= a; valid <= !rst && (go || valid); end assign y = valid ? data : 0;`,
  `${WRITTEN} assign y = known[b[1:0]] ? w[b[1:0]] : 0;`,
  'wire [11:0] v = {a, b, a}; assign y = b < 9 ? v[b +: 4] : 0;',
  'assign y = b == 0 ? a : a % b;',
  "reg [3:0] r; always @* case (a[0]) 0: r = b; 1: r = 2; default: r = 'bx; endcase assign y = r;",
  'SB_DFF ff(.C(clk), .D(go), .Q(y[0])); assign y[3:1] = 0;',
])('%s has defined outputs', async (body) => {
  expect(await examine(body)).toEqual({ obstacle: undefined, warnings: [] });
});

test('a longer reset flushes a pipeline', async () => {
  const body = `reg [3:0] p, q; ${CLOCKED} {q, p} <= {p, rst ? 4'd0 : a}; assign y = q;`;
  expect([(await examine(body)).warnings.length, (await examine(body, 2)).warnings.length]).toEqual([1, 0]);
});
