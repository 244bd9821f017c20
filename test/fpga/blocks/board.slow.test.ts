import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { run } from '../../../harness/index.js';
import { listCellModels } from '../../../harness/bench/cell-models.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { compileChip } from '../../board/serial/decoded-chip.js';
import { terminal } from '../../board/serial/stand-in.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';
import { writeDesign } from './bench.js';
import { combine, DESIGNS } from './designs.js';

const BOARD = 'icebreaker';

/** The design's files, and the dump of its bench under Icarus. */
async function simulate({ verilog, bench }) {
  const { design, testbench, path } = writeDesign(verilog, bench);
  writeFileSync(path('dump.v'), 'module dump; initial $dumpvars(0, bench.dut); endmodule');
  const files = [testbench, design, path('dump.v'), ...(await listCellModels([verilog], path()))];
  writeFileSync(path('first.v'), '`timescale 1ns / 1ps\n`define NO_ICE40_DEFAULT_ASSIGNMENTS\n');
  execFileSync('iverilog', ['-s', 'bench', '-s', 'dump', '-o', 'bench', 'first.v', ...files], { cwd: path() });
  execFileSync('vvp', ['bench'], { cwd: path() });
  return { design, vectors: path('dump.vcd') };
}

testWith('iverilog').for(Object.keys(DESIGNS))('a bug planted in %s is caught', async (name) => {
  const { verilog, bug, options } = DESIGNS[name];
  const { design, vectors } = await simulate(DESIGNS[name]);
  const check = async () => (await runOnNetlist(design, { vectors, board: BOARD, ...options })).result;
  expect(await check()).toBe('pass');
  writeFileSync(design, verilog.replace(...bug));
  expect(await check()).toBe('mismatch');
});

testWith('iverilog', 'iceunpack', 'icebox_vlog', 'verilator', 'make', 'g++', 'socat').for([
  ['a FIFO between two clocks', 'inferred DSPs and SPRAM'],
  ['a gated and a divided clock', 'pins that go both ways', 'a PLL and an oscillator'],
])('%s, %s and so on pass on the virtual board, and from their decoded bitstream', async (names) => {
  const whole = combine(names);
  const { design, vectors } = await simulate(whole);
  const options = { board: BOARD, ...whole.options };
  const virtual = await run(design, { ...options, vectors });
  expect(virtual).toMatchObject({ result: 'pass', target: 'virtual' });
  expect([virtual.unchecked, virtual.partlyChecked]).toEqual([undefined, undefined]);

  const build = await buildDesign(design, options);
  const decoded = await compileChip(build);
  expect(decoded.verilog.match(/^SB_(?:MAC16|SPRAM256KA)/gm)?.length).toBe(options.dsp ? 3 : undefined);
  const tty = await terminal(`exec:${decoded.program} ${decoded.clockHz / build.baud}`);
  const real = await run(design, { ...options, vectors, port: tty.path, program: false, timeout: 60 });
  expect(real).toMatchObject({ result: 'pass', target: 'serial', checkedCycles: virtual.checkedCycles });
});
