import { readFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { writeOutput } from '../../../harness/common/text/write.js';
import { toMHz } from '../../../harness/fpga/clock/setting.js';
import type { Build } from '../../../harness/fpga/ice40/bitstream.js';
import { formatVersions } from '../../../harness/fpga/ice40/toolchain.js';
import type { BuildOptions } from '../../../harness/jobs/build.js';
import { withBuildFlags } from '../build-flags.js';
import { interactiveTask, print, printJson } from '../terminal.js';

export function define(command: Command): void {
  withBuildFlags(command)
    .summary('build the bitstream')
    .description('Builds the bitstream of a design in its test shell. "run" with the same flags uses the same one.')
    .argument('<spec>', 'a YAML, JSON, KISS2, Calyx, Verilog or project file')
    .option('-o, --output <file.bin>', 'copy the bitstream there (default: it stays in the cache)')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, options: BuildOptions & { output?: string; json?: boolean }) => {
      const { buildDesign } = await import('../../../harness/jobs/build.js');
      const build = await buildDesign(file, options, interactiveTask());
      const { output, board } = options;
      const inputs = [...build.inputFiles, board, build.bitstream];
      if (output !== undefined) await writeOutput(output, await readFile(build.bitstream), inputs);
      await report({ ...build, bitstream: output ?? build.bitstream }, options.json);
    });
}

function report(build: Build, json?: boolean): Promise<void> {
  const { id, ports, board, baud, cells, cellsAvailable, brams, fmaxMHz, tools, bitstream, logs, cached } = build;
  const clockMHz = toMHz(build.clockHz);
  const figures = { clockMHz, cells, cellsAvailable, brams, fmaxMHz, tools, bitstream, logs, cached };
  if (json) return printJson({ name: ports.name, board: board.name, baud, buildId: id, ...figures });
  return print(`Built ${ports.name} with its test shell for ${board.name}, at ${baud} baud${cached ? ' (cached)' : ''}
  size       ${cells} of ${cellsAvailable} logic cells, ${brams} block RAMs
  Fmax       ${fmaxMHz} MHz, for a clock of ${clockMHz} MHz
  tools      ${formatVersions(tools)}
  build      ${id}
  bitstream  ${bitstream}
`);
}
