import { copyFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { $ } from 'zx/core';
import type { Build } from '../../../harness/fpga/bitstream.js';
import { formatPcf } from '../../../harness/fpga/boards/pins.js';

/** Yosys's models of the iCE40's cells, for the block RAMs. */
const CELL_MODELS = join(createRequire(import.meta.url).resolve('@yowasp/yosys'), '../share/ice40/cells_sim.v');

type PackedBitstream = Pick<Build, 'bitstream' | 'board'>;

/** A packed bitstream, turned back into Verilog by IceStorm: `module chip(clk, rx, tx)`. */
async function decode({ bitstream, board }: PackedBitstream, cwd: string): Promise<string> {
  // icebox_vlog takes no options on a set_io line.
  await writeFile(join(cwd, 'pins.pcf'), formatPcf(board.pins.map((pin) => ({ ...pin, options: [] }))));
  await $({ cwd })`iceunpack ${bitstream} chip.asc`;
  const { stdout } = await $({ cwd, quiet: true })`icebox_vlog -s -d ${board.package} -p pins.pcf chip.asc`;
  // It declares each port again as a wire or a reg, which Verilator allows only after a header of bare names.
  return stdout.replace(/^module chip \((.*)\);$/m, (_, ports: string) => {
    const names = ports.replace(/\b(input|output) /g, '');
    return `module chip (${names});\n${ports.replaceAll(',', ';')};`;
  });
}

/**
 * Compiles the exact bytes that a board would get, with a C++ test bench that drives `Vchip`. None of this shares code
 * with the virtual board. Works in `folder`, and returns the program's path.
 */
export async function verilateBitstream(
  build: PackedBitstream,
  bench: string,
  folder: string,
  optimisation: '-O0' | '-O3',
): Promise<string> {
  await writeFile(join(folder, 'chip.v'), await decode(build, folder));
  await copyFile(bench, join(folder, 'bench.cpp'));
  await copyFile(CELL_MODELS, join(folder, 'cells.v'));
  const flags = ['--cc', '--exe', '--build', '-O3', '--no-timing', '-Wno-fatal', '-Wno-lint', '-Wno-style'];
  const design = ['-DNO_ICE40_DEFAULT_ASSIGNMENTS', '--top-module', 'chip', 'cells.v', 'chip.v', 'bench.cpp'];
  // Tests want a short compile, and benchmarks the fastest simulator.
  const runtime = optimisation === '-O3' ? '-O2' : '-O0';
  if (optimisation === '-O3') flags.push('--x-assign', 'fast', '--x-initial', 'fast', '-CFLAGS', '-march=native');
  // As one file it compiles in half the time.
  const compiler = [
    '--output-split',
    '0',
    '-MAKEFLAGS',
    `OPT_FAST=${optimisation}`,
    '-MAKEFLAGS',
    `OPT_GLOBAL=${runtime}`,
  ];
  await $({ cwd: folder, quiet: true })`verilator ${flags} ${compiler} ${design}`;
  return join(folder, 'obj_dir/Vchip');
}
