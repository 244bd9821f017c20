import type { Command } from 'commander';
import type { TaskOptions } from '../../../harness/common/task.js';
import { writeOutput } from '../../../harness/common/text/write.js';
import { loadControl } from '../../../harness/controller/load.js';
import type { DutOptions } from '../../../harness/jobs/build.js';
import { generatedFile } from '../../../harness/jobs/generate.js';
import { withArchFlags, withSoleDatapathFlags, withToolFlags } from '../build-flags.js';
import { withLibraryFlag } from '../options.js';
import { interactiveTask, print } from '../terminal.js';

type Flags = DutOptions & { readonly output?: string };

export function define(command: Command): void {
  withLibraryFlag(withToolFlags(withSoleDatapathFlags(withArchFlags(command))))
    .summary('print the Verilog')
    .description(
      'Checks a spec and prints its controller as Verilog. With --datapath it is wired to that module. Only that and --arch auto need a toolchain.',
    )
    .argument('<spec>', 'a YAML, JSON or KISS2 file; or a Calyx program, which comes with its datapath')
    .option('-o, --output <file>', 'write it there instead')
    .action(async (file: string, { output, ...flags }: Flags) => {
      const { verilog, files } = await generate(file, flags, interactiveTask());
      await (output === undefined ? print(verilog) : writeOutput(output, verilog, [...files, flags.board]));
    });
}

/** What needs the tools is loaded only when it is asked for. */
async function generate(
  file: string,
  flags: DutOptions,
  task: TaskOptions,
): Promise<{ verilog: string; files: readonly string[] }> {
  if (flags.datapath)
    return (await import('../../../harness/jobs/wired-design.js')).generateWiredDesign(file, flags, task);
  const source = await loadControl(file, flags);
  const board =
    flags.board === undefined
      ? undefined
      : await (await import('../../../harness/fpga/boards/load.js')).loadBoard(flags.board);
  return { verilog: await generatedFile(source, { ...flags, board }, task), files: source.files };
}
