import { InvalidArgumentError, type Command } from 'commander';
import type { RunSettings } from '../../../harness/jobs/run/options.js';
import { withBuildFlags, withRigFlags, withBenchFlags } from '../build-flags.js';
import { withStimulusFlags } from '../stimulus-flags.js';
import { interactiveTask, print, printJson } from '../terminal.js';

const EXIT_CODES = { pass: 0, mismatch: 1, failed: 1, error: 3 };
const SECONDS_IN = { '': 1, s: 1, m: 60, min: 60, h: 3600 };

function duration(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(s|m|min|h)?$/.exec(text) ?? [];
  const seconds = Number(amount) * SECONDS_IN[unit as keyof typeof SECONDS_IN];
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError('Give a time such as 30s, 10m or 8h.');
}

export function define(command: Command): void {
  withStimulusFlags(command)
    .summary('build, program, stream vectors and compare')
    .description(
      'Builds a controller or your own module, runs it on a board and compares every cycle with the reference. Without ' +
        '--port the board is the virtual one. Given no stimulus, it generates its own.',
    )
    .argument('<spec>', 'a YAML, JSON, KISS2 or Calyx file; or a .v or .sv file, a .f list, a .core or an apio.ini')
    .argument('[verilog...]', 'the same as --rtl, or more files of a --datapath')
    .option(
      '--model <file>',
      'for a Verilog file or a datapath: a JavaScript or TypeScript module that says what it should do',
    )
    .option('--data <file>', 'for a Calyx program: its memories, as JSON; --cycles is then the most that it may take')
    .option('--expect <file>', 'for a Calyx program: a result file that its memories must equal')
    .option('--no-prove', 'with --rtl and no stimulus: leave out the few seconds of search for a proof')
    .option('--no-cause', 'leave out the search for the cause of a mismatch')
    .option('--soak', "run at the board's full clock and compare signatures (default: 10,000,000 cycles)")
    .option('--duration <time>', 'soak for so long, such as 30s, 10m or 8h', duration)
    .option('--trace <file>', 'write what the board gave, as CSV')
    .option('--vcd <file>', 'write inputs, expected, actual and active rows as waveforms');
  withBenchFlags(command);
  withBuildFlags(command);
  withRigFlags(command);
  command.option('--json', 'print the result as one JSON object').action(run);
}

async function run(file: string, more: string[], { json, ...flags }: RunSettings & { json?: boolean }): Promise<void> {
  const { runDesign } = await import('../../../harness/jobs/run/run.js');
  const { formatRun } = await import('../../../harness/jobs/run/format.js');
  const task = interactiveTask();
  const result = await runDesign(file, {
    ...flags,
    ...(flags.datapath ? { datapath: [flags.datapath, more].flat() } : { rtl: [more, flags.rtl ?? []].flat() }),
    ...task,
  });
  process.exitCode = EXIT_CODES[result.result];
  await (json ? printJson(result) : print(`${formatRun(result)}\n`));
}
