import type { Command } from 'commander';
import { writeOutput } from '../../../harness/common/text/write.js';
import { loadControl } from '../../../harness/controller/load.js';
import { generatedFile, type ArchOptions } from '../../../harness/jobs/generate.js';
import { withArchFlags, withToolFlags } from '../build-flags.js';
import { withLibraryFlag } from '../options.js';
import { interactiveTask, print } from '../terminal.js';

type Flags = Omit<ArchOptions, 'board'> & {
  readonly board?: string;
  readonly output?: string;
  readonly library?: string;
};

export function define(command: Command): void {
  withLibraryFlag(withToolFlags(withArchFlags(command)))
    .summary('print the Verilog')
    .description('Checks a spec and prints its controller as Verilog. Only --arch auto needs a board and a toolchain.')
    .argument('<spec>', 'a YAML, JSON or KISS2 file; or a Calyx program, which comes with its datapath')
    .option('-o, --output <file>', 'write it there instead')
    .action(async (file: string, { output, ...flags }: Flags) => {
      const task = interactiveTask();
      const source = await loadControl(file, flags);
      const board =
        flags.board === undefined
          ? undefined
          : await (await import('../../../harness/fpga/boards/load.js')).loadBoard(flags.board);
      const verilog = await generatedFile(source, { ...flags, board }, task);
      await (output === undefined ? print(verilog) : writeOutput(output, verilog, [...source.files, flags.board]));
    });
}
