import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { packagePath } from '../../harness/common/package.js';
import { simulationWarnings } from '../../harness/fpga/user/lint.js';
import { mtrom } from '../support/cli.js';
import { example } from '../support/files.js';

/** `body` starts in line 2. */
const lint = (body) =>
  simulationWarnings([
    {
      path: 'm.v',
      text: `module m #(parameter P = 1) (input a, b, input [3:0] s, output reg y, z); reg t; integer i;\n${body}\nendmodule`,
    },
  ]);

test.for([
  ["assign y = a ? 1'bx : 1'b0;", /1'bx is assigned/],
  ["always @* if (a <= b) y <= {2'b0, 4 'h Z};", /4'hZ is assigned/],
  ["always @* case (s) 0: y = a; default: y = 'x; endcase", /'x is assigned/],
  ["sub u(.p(1'bz));", /1'bz is assigned/],
  ["localparam ANY = 4'bxxxx;", /4'bxxxx is assigned/],
  ["assign y = a === 1'bx;", /a comparison with 1'bx/],
  ["always @* if (4'bz !== s) y = 1;", /a comparison with 4'bz/],
  ['always @(a) y = a & b;', /the sensitivity list lacks b\./],
  ['always @ a y = b <= a;', /lacks b\./],
  ['always @(a) if (a) y = 0; else if (b) begin y = 1; end else y = s[0];', /lacks b, s\./],
  ["always @(a, b) case (1'b1) a: {y, z} = b; s[0]: y = 0; endcase", /lacks s\./],
  ['always @(a) begin y = 0; if (b) y = a; end', /lacks b\./],
  ['reg [15:0] r; always @(a) r[s] = a;', /lacks s\./],
  ['always @(posedge a) y <= #1 b;', /# delay/],
  ['assign #(P) y = b;', /# delay/],
  ['always @(posedge a) begin #2 y = b; end', /# delay/],
  ['always @* case (s) // synopsys full_case parallel_case\n 0: y = a; endcase', /full_case and parallel_case/],
  ['always @* (* parallel_case *) case (s) 0: y = a; endcase', /relies on parallel_case/],
  ["/* synthesis translate_off */ initial #1 y = 'bx; // synthesis translate_on", /translate_off hides/],
  ["always @* casex (s) 4'b1xxx: y = a; endcase", /casex/],
  ['`ifndef SYNTHESIS\ninitial #1 y = 0;\n`endif', /synthesis defines SYNTHESIS/],
  ['`ifdef OTHER `elsif YOSYS\n`endif', /synthesis defines YOSYS/],
])('warns of %s', ([body, cause]) => {
  expect(lint(body)).toEqual([expect.stringMatching(new RegExp(`^m.v:2: .*${cause.source}`))]);
});

test.for([
  '// y = 1\'bx; #1 casex full_case\n/* always @(a) y = b; */ initial $display("y = 1\'bx; \\" #1");',
  "always @(*) casez (s) 4'b1???: y = a; 4'b01zz, 4'b001?: begin y = b; end 4'b0001: y = 0; endcase",
  "localparam ADD = 4'b1??0; assign y = s ==? 4'b1xx0;",
  "sub #(4) u(a); sub #(.N(8'hA)) v(a); `SUB #(1) w(a);",
  'always @(a or b) begin t = a & P; y = t | b; end assign z = s[0];',
  'always @(s) begin : count reg u; y = 0; for (i = 0; i < 4; i = i + 1) y = y ^ s[i] ^ u; end',
  'always @(a) begin {t, z} = a; y <= t ^ z; $display(b); end',
  'localparam integer N = 2, M = 3; function integer f(input v); f = v; endfunction always @(a) y = f(a) + N + M;',
  'always @(posedge a or negedge b) y <= s;',
  'always @(a) begin fetch; y = t; end task fetch; t = a; endtask',
  'task copy(input v, output w); w = v; endtask always @(a) begin copy(a, t); y = t; end',
  'generate if (P) always @(a) y = a; else assign y = b; endgenerate',
  'endmodule module n(input a, output reg y); parameter b = 1; always @(a) y = a & b;',
  "`ifdef FORMAL\nassign y = 1'bx;\n`endif\n`define DELAY #1",
  "wire \\casex = a, \\#1 = b; assign y = 8'd10 ? a : b;",
])('is silent on %s', (body) => {
  expect(lint(body)).toEqual([]);
});

test('follows macros through includes, and counts lines', () => {
  const top = '`include "inc/m.vh"\r\n/*\r\n*/ `ifdef FAST\r\nassign #1 a = b;\r\n`else\r\nassign #2 a = b;\r\n`endif';
  const header = '`ifndef M_VH\n`define M_VH\n`define FAST\n`endif';
  const warnings = simulationWarnings([
    { path: 'top.v', text: top },
    { path: 'inc/m.vh', text: header },
  ]);
  expect(warnings).toEqual(['top.v:4: synthesis ignores this # delay.']);
});

test('shows three of a kind, and counts the rest', () => {
  const warnings = lint(`${'assign #1 y = a;\n'.repeat(10)}assign z = 1'bx;`);
  expect(warnings.map((line) => line.split(':')[1])).toEqual(['2', '3', '4', '5', '12']);
  expect(warnings[3]).toBe('m.v:5: delays: 7 more from here on.');
});

test('bears a file that ends anywhere', () => {
  const text = 'module m(input a, b); (* x *) always @(a) begin {y[1], z} = "s" + b; /* c */ end endmodule';
  const counts = [...text].map((_, end) => simulationWarnings([{ path: 'm.v', text: text.slice(0, end) }]).length);
  expect(new Set(counts)).toEqual(new Set([0, 1]));
});

test('finds nothing in the Verilog that mtrom synthesises', async () => {
  const files = globSync('**/*.v', { cwd: packagePath('rtl'), ignore: 'bench/**' }).map((path) => ({
    path,
    text: readFileSync(packagePath('rtl', path), 'utf8'),
  }));
  for (const arch of ['multi', 'single', 'fsms']) {
    const { code, stdout } = await mtrom(['generate', example('refork.yaml'), '--arch', arch]);
    expect(code).toBe(0);
    files.push({ path: arch, text: stdout });
  }
  expect(simulationWarnings(files)).toEqual([]);
});
