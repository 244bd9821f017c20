import type { Command } from 'commander';
import { claimFolder } from '../../../harness/jobs/regress/folders.js';
import { conclude, withReportFlags, type ReportFlags } from '../suite-report.js';

export function define(command: Command): void {
  command
    .summary("join the reports of a suite's shards")
    .description(
      'Writes one report for the shards of "mtrom regress --shard", and adds them to the history. A missing shard ' +
        'is an error. Given the folder of a run that was killed, it reports what had finished.',
    )
    .argument('<dirs...>', 'the --out folders of the shards');
  withReportFlags(command).action(run);
}

async function run(folders: string[], flags: ReportFlags): Promise<void> {
  const { clearReports } = await import('../../../harness/jobs/regress/reports/files.js');
  const { mergeShards } = await import('../../../harness/jobs/regress/merge.js');
  await using claim = await claimFolder(flags.out);
  await clearReports(flags.out);
  await conclude(await mergeShards(folders, flags), flags);
}
