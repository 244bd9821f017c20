// Dumps that real simulators write, held against what the design's own flip-flops saw.
import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { scratch } from '../support/files.js';
import { testWith } from '../support/tools.js';
import { modulePorts, readAll } from '../support/vectors.js';

const DESIGN = String.raw`
module m(input clk, input rst_n, input [0:3] a, input \b+c , output reg [69:0] sum, output [3:0] mixed);
  wire en = a[0];
  assign mixed = sum[3:0] ^ a;
  always @(posedge clk) begin
    $display("%m %b %b %b > %b %b", rst_n, a, \b+c , sum, mixed);
    if (!rst_n) sum <= 0; else if (en) sum <= {sum[60:0], sum[69:61]} + a + \b+c ;
  end
endmodule`;

const PORTS = modulePorts({ a: 4, 'b+c': 1 }, { sum: 70, mixed: 4 }, [
  { control: 'clk', name: 'clk', activeLow: false },
  { control: 'rst', name: 'rst_n', activeLow: true },
]);

const bench = (more = '') => String.raw`
module tb;
  reg clk = 0, rst_n = 0, \b+c = 0;
  reg [3:0] a = 0;
  real level = 0.5;
  wire [69:0] sum;
  wire [3:0] mixed;
  m dut(clk, rst_n, a, \b+c , sum, mixed);
  ${more}
  always #5 clk = !clk;
  always @(posedge clk) begin a <= $random; rst_n <= $time % 170 != 95; level <= level * 1.1; end
  always @(negedge clk) \b+c <= $random;
  initial begin $dumpfile("d.vcd"); $dumpvars; #202 $dumpall; #200 $dumpoff; $finish; end
endmodule`;

const CPP = `
#include "Vm.h"
#include "verilated_vcd_c.h"
int main(int argc, char** argv) {
  Verilated::traceEverOn(true);
  Vm m;
  VerilatedVcdC vcd;
  m.trace(&vcd, 9);
  vcd.open("d.vcd");
  const bool together = argc > 1;
  for (int cycle = 0; cycle < 40; cycle++) {
    auto drive = [&] { m.rst_n = cycle % 17 != 0; m.a = cycle * 7 & 15; m.b__02bc = cycle >> 1 & 1; };
    if (!together) drive();
    m.clk = 0; m.eval(); vcd.dump(2 * cycle);
    if (together) drive();
    m.clk = 1; m.eval(); vcd.dump(2 * cycle + 1);
  }
  vcd.close();
}`;

const runner = (cwd) => (program, args) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

async function expectReplay(file, printed, instance) {
  const { shown, vectors, warnings } = await readAll(file, PORTS);
  const seen = printed.split('\n').filter((line) => line.startsWith(`${instance} `));
  expect([seen.length, warnings]).toEqual([40, []]);
  expect(shown.map((line, at) => `${instance} ${Number(!vectors[at].rst)} ${line}`)).toEqual(seen);
}

function icarus(more) {
  const path = scratch({ 'tb.v': DESIGN + bench(more) });
  const run = runner(path());
  run('iverilog', ['-o', 'sim', 'tb.v']);
  return [path('d.vcd'), run('vvp', ['-n', 'sim'])];
}

testWith('iverilog', 'vvp')('Icarus, with inputs that change at both edges', async () => {
  await expectReplay(...icarus(), 'tb.dut');
});

testWith('iverilog', 'vvp')('Icarus, with two instances', async () => {
  const [file, printed] = icarus("m dut2(clk, rst_n, ~a, 1'b1, , );");
  await expect(readAll(file, PORTS)).rejects.toThrow('both tb.dut and tb.dut2');
  await expectReplay(`${file}:tb.dut2`, printed, 'tb.dut2');
});

testWith(
  'verilator',
  'make',
  'g++',
)('Verilator, driven from C++', async () => {
  const path = scratch({ 'm.v': DESIGN, 'main.cpp': CPP });
  const run = runner(path());
  const unoptimised = ['-MAKEFLAGS', 'OPT_FAST=-O0 OPT_GLOBAL=-O0'];
  run('verilator', ['--cc', '--exe', '--build', '--trace', '-Wno-fatal', ...unoptimised, 'm.v', 'main.cpp']);
  await expectReplay(path('d.vcd'), run(path('obj_dir/Vm'), []), 'TOP.m');
  run(path('obj_dir/Vm'), ['together']);
  expect((await readAll(path('d.vcd'), PORTS)).warnings).toContainEqual(
    expect.stringMatching(/changes together with the clock.* call eval\(\) and dump\(\)/),
  );
});
