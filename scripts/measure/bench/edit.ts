import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { $ } from 'zx/core';
import { packagePath } from '../../../harness/common/package.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { routeArgs } from '../../../harness/fpga/ice40/nextpnr.js';
import { findToolchain, type Tool } from '../../../harness/fpga/ice40/toolchain.js';
import { inScratchFolder, race, seconds, type Benchmark, type Table } from './benchmark.js';
import { mtrom, outputOf } from './command.js';

const ROUNDS = 5;

async function measure(choice: 'system' | 'wasm', folder: string): Promise<Table[number]> {
  const [toolchain, board] = [await findToolchain(choice), await loadBoard()];
  const original = await readFile(packagePath('examples/four_loops.yaml'), 'utf8');
  const spec = join(folder, 'edited.yaml');
  const flags = ['--toolchain', choice];
  let edits = 0;
  async function editAndRun(): Promise<number> {
    await writeFile(spec, original.replace(/r0: \d+ }/, `r0: ${++edits} }`));
    return seconds(() => outputOf(mtrom('run', spec, ...flags)));
  }

  /** The same three tools on the same design, with the whole chip placed afresh. */
  async function toolsAlone(): Promise<number> {
    const { bitstream } = JSON.parse(await outputOf(mtrom('build', spec, ...flags, '--json'))) as { bitstream: string };
    for (const name of ['netlist.json', 'pins.pcf']) {
      const text = await readFile(join(dirname(bitstream), name), 'utf8');
      await writeFile(join(folder, name), text.replace(/"BEL":"[^"]*"/g, ''));
    }
    await outputOf(mtrom('generate', spec, '-o', join(folder, 'edited.v')));
    function run(tool: Tool, args: string[]): Promise<unknown> {
      const { server = [], command } = toolchain.command(tool, args);
      return $({ cwd: folder, quiet: true })`${[...server, ...command]}`;
    }
    return seconds(async () => {
      await run('yosys', ['-p', 'synth_ice40 -json edited.json', 'edited.v']);
      await run('nextpnr-ice40', [...routeArgs(board, 'netlist.json', 1), '--pcf', 'pins.pcf', '--asc', 'chip.asc']);
      await run('icepack', ['chip.asc', 'chip.bin']);
    });
  }

  const cold = await editAndRun();
  const unchanged = (): Promise<number> => seconds(() => outputOf(mtrom('run', spec, ...flags)));
  const medians = await race(ROUNDS, {
    'After an edit, s': editAndRun,
    'Unchanged, s': unchanged,
    'Tools alone, s': toolsAlone,
  });
  return { Toolchain: choice, 'First run, s': cold, ...medians };
}

async function withEmptyCache(choice: 'system' | 'wasm'): Promise<Table[number]> {
  const environment = process.env;
  return inScratchFolder(async (cache) => {
    process.env = { ...environment, MTROM_CACHE: cache };
    return inScratchFolder((folder) => measure(choice, folder));
  }).finally(() => (process.env = environment));
}

export const benchmark: Benchmark = {
  title: 'From an edit to a verdict',
  needs: ['yosys', 'nextpnr-ice40', 'icepack'],
  measure: async () => [await withEmptyCache('system'), await withEmptyCache('wasm')],
};
