import { InvalidArgumentError, type Command } from 'commander';
import { claimFolder, RUN_FILE } from '../../../harness/jobs/regress/folders.js';
import type { RegressOptions } from '../../../harness/jobs/regress/regress.js';
import { wholeNumber } from '../options.js';
import { conclude, withReportFlags, type ReportFlags } from '../suite-report.js';
import { interactiveTask } from '../terminal.js';

function shard(text: string): RegressOptions['shard'] {
  const [index = 0, count = 0] = /^(\d{1,3})\/(\d{1,3})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Give I/N with I from 1 to N, such as 2/4.');
}

export function define(command: Command): void {
  command
    .summary('run a suite of specs: the nightly run')
    .description(
      'Runs each spec of a suite in each architecture on each board, holds it to its budgets and its ' +
        'baseline, and writes reports. The smallest suite file is: specs: [a.yaml, "more/*.kiss2"]',
    )
    .argument('<suite>', 'a YAML or JSON file')
    .option('--shard <i/n>', 'run only the Ith of N parts; "mtrom merge" joins their reports', shard)
    .option('--seed <s>', 'of the random vectors (default: a fresh one)', wholeNumber(0))
    .option('--accept', "make this run's area, Fmax and coverage the baseline of the tolerances");
  withReportFlags(command).action(run);
}

async function run(file: string, flags: ReportFlags & RegressOptions): Promise<void> {
  const task = interactiveTask();
  const { clearReports } = await import('../../../harness/jobs/regress/reports/files.js');
  await using claim = await claimFolder(flags.out);
  await clearReports(flags.out, [RUN_FILE]);
  const { regress } = await import('../../../harness/jobs/regress/regress.js');
  await conclude(await regress(file, { ...flags, ...task }), flags);
}
