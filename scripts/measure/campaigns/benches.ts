// Runs public designs against their own benches: tsx scripts/measure/campaigns/benches.ts CHECKOUTS
// That folder has each repository of public-designs.yaml as OWNER/NAME. It gets a copy of the suite, and its report.
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Command } from 'commander';
import { packagePath } from '../../../harness/common/package.js';
import { markdownTable } from '../../../harness/controller/verilog/syntax.js';
import { regress } from '../../../harness/jobs/regress/regress.js';
import { clearReports, writeReports } from '../../../harness/jobs/regress/reports/files.js';
import { formatCycles, outcome } from '../../../harness/jobs/regress/reports/words.js';
import { interactiveTask, print } from '../../cli/terminal.js';

const SUITE = 'public-designs.yaml';

const checkouts = new Command().argument('<checkouts>', 'a folder of checkouts, as OWNER/NAME').parse().args[0]!;
const [suite, out] = [join(checkouts, SUITE), join(checkouts, 'reports')];
await copyFile(packagePath('scripts/measure/campaigns', SUITE), suite);
await clearReports(out);
const { jobs } = await writeReports(out, await regress(suite, { out, seed: 1, ...interactiveTask() }));

const rows = jobs.map((job) => {
  const reason = job.problems[0]?.message.split('\n')[0] ?? '';
  return [job.spec.split('/', 2).join('/'), job.label, outcome(job), formatCycles(job), reason];
});
const table = markdownTable(['repository', 'design', 'result', 'cycles', 'reason'], rows);
const passed = jobs.filter(({ result }) => result === 'pass').length;
await print(`${table.join('\n')}\n\n${passed} of ${jobs.length} pass on the virtual board.\n`);
