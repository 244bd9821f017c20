import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { $ } from 'zx/core';
import { formatPcf } from '../../../harness/fpga/boards/pins.js';
import type { Build } from '../../../harness/fpga/ice40/bitstream.js';
import { locateCellModels } from '../../../harness/fpga/ice40/cells/library.js';
import { decodeHardBlocks } from './hard-blocks.js';

/** What icebox_vlog takes the oscillator of a UP5K for. */
const OSCILLATOR_PAD = 'io_19_31_0';

type PackedBitstream = Pick<Build, 'bitstream' | 'board'>;

export interface DecodedChip {
  /** `module chip(clk, rx, tx)`. Its `clk` stands for the output of a PLL or an oscillator, which no simulator has. */
  readonly verilog: string;
  /** At that port, by the dividers in the bitstream. */
  readonly clockHz: number;
}

/** A packed bitstream, turned back into Verilog by IceStorm. */
export async function decodeBitstream({ bitstream, board }: PackedBitstream, cwd: string): Promise<DecodedChip> {
  // icebox_vlog takes no options on a set_io line.
  await writeFile(join(cwd, 'pins.pcf'), formatPcf(board.pins.map((pin) => ({ ...pin, options: [] }))));
  await $({ cwd })`iceunpack ${bitstream} chip.asc`;
  // To IceStorm an HX4K is an HX8K in another package.
  const packageName = /^[hl][xp]4k$/.test(board.device) ? `${board.package}:4k` : board.package;
  const { stdout } = await $({ cwd, quiet: true })`icebox_vlog -d ${packageName} -p pins.pcf chip.asc`;
  let clockHz = board.oscillator === 'internal' ? await oscillatorHz(cwd) : board.clockHz;
  const blocks = /'mult\/O_|'slf_op_/.test(stdout) ? await decodeHardBlocks(stdout, cwd) : '';
  const verilog = stdout
    .replace(/^endmodule/m, `${blocks}\nendmodule`)
    .replaceAll(OSCILLATOR_PAD, 'clk')
    .replace(/^SB_PLL40_[^;]*;/m, (pll) => {
      const given = (name: string): string => new RegExp(`\\.${name}\\((.*)\\)`).exec(pll)![1]!;
      const divider = (name: string): number => parseInt(given(name).replace(/.*'b/, ''), 2);
      clockHz *= (divider('DIVF') + 1) / (divider('DIVR') + 1) / 2 ** divider('DIVQ');
      const running = `${given('RESETB')} && !${given('BYPASS')}`;
      return `assign ${given('PLLOUTGLOBAL')} = clk, ${given('LOCK')} = ${running};`;
    })
    // It declares each port again as a wire or a reg, which Verilator allows only after a header of bare names.
    .replace(/^module chip \((.*)\);$/m, (_, ports: string) => {
      const names = ports.replace(/\b(input|output) /g, '');
      return `module chip (${names});\n${ports.replaceAll(',', ';')};`;
    });
  return { verilog, clockHz };
}

/** icebox_vlog leaves the oscillator out. Its divider is in two bits of a DSP tile. */
async function oscillatorHz(cwd: string): Promise<number> {
  const { stdout } = await $({ cwd, quiet: true })`icebox_explain -t ${'0 16'} chip.asc`;
  const bit = (index: number): number => Number(stdout.includes(`IpConfig CBIT_${index}`));
  return 48e6 / 2 ** (2 * bit(4) + bit(3));
}

/**
 * Compiles the exact bytes that a board would get, with a C++ test bench that drives `Vchip`. None of this shares code
 * with the virtual board. Works in `folder`, and returns the program's path.
 */
export async function verilateBitstream(
  { verilog }: DecodedChip,
  bench: string,
  folder: string,
  optimisation: '-O0' | '-O3',
): Promise<string> {
  await writeFile(join(folder, 'chip.v'), verilog);
  await copyFile(bench, join(folder, 'bench.cpp'));
  await copyFile(locateCellModels(), join(folder, 'cells.v'));
  const flags = ['--cc', '--exe', '--build', '-O3', '--no-timing', '-Wno-fatal', '-Wno-lint', '-Wno-style'];
  const design = ['-DNO_ICE40_DEFAULT_ASSIGNMENTS', '--top-module', 'chip', 'cells.v', 'chip.v', 'bench.cpp'];
  // Tests want a short compile, and benchmarks the fastest simulator.
  const runtime = optimisation === '-O3' ? '-O2' : '-O0';
  if (optimisation === '-O3') flags.push('--x-assign', 'fast', '--x-initial', 'fast', '-CFLAGS', '-march=native');
  // As one file it compiles in half the time.
  const compiler = ['--output-split', '0', '-MAKEFLAGS', `OPT_FAST=${optimisation} OPT_GLOBAL=${runtime}`];
  await $({ cwd: folder, quiet: true })`verilator ${flags} ${compiler} ${design}`;
  return join(folder, 'obj_dir/Vchip');
}
