// Compares `--arch auto` with plain case statements on a folder of KISS2 machines, and simulates every design:
// tsx scripts/measure/campaigns/mcnc.ts FOLDER [--toolchain wasm]
import { basename, extname } from 'node:path';
import { Command } from 'commander';
import { glob } from 'tinyglobby';
import { loadController } from '../../../harness/controller/load.js';
import { markdownTable } from '../../../harness/controller/verilog/syntax.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { singleSource } from '../../../harness/fpga/dut.js';
import { packedCells } from '../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';
import { findToolchain, formatVersions, type ToolchainChoice } from '../../../harness/fpga/ice40/toolchain.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { withToolFlags } from '../../cli/build-flags.js';
import { inform, print } from '../../cli/terminal.js';
import { geometricMean } from '../baseline.js';
import { differencesUnderIcarus } from '../peers/icarus.js';
import { plainCase } from './plain-case.js';

const CYCLES = 5000;

const command = withToolFlags(new Command().argument('<folder>', 'where the .kiss2 files are')).parse();
const flags = command.opts<{ board?: string; toolchain?: ToolchainChoice }>();
const options = { toolchain: flags.toolchain, board: await loadBoard(flags.board) };
const files = (await glob('*.{kiss2,kiss}', { cwd: command.args[0], absolute: true })).sort();
if (files.length === 0) command.error('error: there is no .kiss2 file in that folder');

const rows: string[][] = [];
const ratios: { luts: number; cells: number; trivial: boolean }[] = [];
for (const file of files) {
  const controller = await loadController(file);
  const { spec } = controller;
  if (spec.form !== 'table') continue;
  const auto = await controllerVerilog({ controller }, { ...options, arch: 'auto' }, { onProgress: inform });
  const measure = async (verilog: string): Promise<{ luts: number; cells: number; brams: number }> => {
    for (const difference of differencesUnderIcarus([{ controller, verilog }], CYCLES)) command.error(difference);
    const synthesis = await synthesise(singleSource(verilog, spec.name), options);
    return { ...synthesis, cells: await packedCells(synthesis, options.board) };
  };
  const binary = await measure(plainCase(spec, 'binary'));
  const oneHot = await measure(plainCase(spec, 'one-hot'));
  const own = await measure(auto.verilog);
  if (binary.brams + oneHot.brams + own.brams > 0) inform(`${spec.name} uses block RAM, which its LUTs do not show`);
  const ratio = (size: 'luts' | 'cells'): number =>
    Math.max(1, own[size]) / Math.max(1, Math.min(binary[size], oneHot[size]));
  ratios.push({ luts: ratio('luts'), cells: ratio('cells'), trivial: own.luts === 0 });
  const figures = [spec.rows.length, binary.luts, oneHot.luts, own.luts].map(String);
  rows.push([basename(file, extname(file)), ...figures, ratio('luts').toFixed(2), ratio('cells').toFixed(2)]);
}

function means(title: string, some: typeof ratios): string[] {
  const mean = (size: 'luts' | 'cells'): number => geometricMean(some.map((ratio) => ratio[size]));
  return [`${title} (${some.length})`, '', '', '', '', mean('luts').toFixed(2), mean('cells').toFixed(2)];
}

const table = markdownTable(
  ['machine', 'states', 'binary', 'one-hot', 'auto', 'LUT ratio', 'cell ratio'],
  [
    ...rows,
    means('geometric mean', ratios),
    means(
      'without those that need no LUT',
      ratios.filter(({ trivial }) => !trivial),
    ),
  ],
);
await print(`${table.join('\n')}\n\n${formatVersions((await findToolchain(flags.toolchain)).versions)}\n`);
