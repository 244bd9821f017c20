import type { Command } from 'commander';
import { writeOutput } from '../../../harness/common/text/write.js';
import { check } from '../../../harness/controller/check/check.js';
import { formatCheck, reportOf } from '../../../harness/controller/check/report.js';
import { loadSpec } from '../../../harness/controller/spec/load.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { formatTrace } from '../../../harness/vectors/trace.js';
import { vectorCsv } from '../../../harness/vectors/write-csv.js';
import { print, printJson } from '../terminal.js';

export function define(command: Command): void {
  command
    .summary('prove a spec free of hazards')
    .description(
      'Decides every hazard for all input sequences, and reports rows that can never be reached. The answer is ' +
        '"safe" or "unproven" (exit 0), or a hazard with its cycle and a remedy (exit 1).',
    )
    .argument('<spec>', 'a YAML, JSON or KISS2 file')
    .option('--witness <file>', 'where there is a hazard or a deadlock, write vectors that bring it about, as CSV')
    .option('--json', 'print the result as one JSON object')
    .action(run);
}

async function run(file: string, { witness, json }: { witness?: string; json?: boolean }): Promise<void> {
  const spec = await loadSpec(file);
  const outcome = check(spec);
  const vectors = (outcome.hazard ?? outcome.deadlock)?.witness.map((inputs, cycle) => ({
    first: cycle === 0,
    inputs,
  }));
  if (vectors && witness !== undefined)
    await writeOutput(witness, formatTrace(vectorCsv(portsOf(spec)), vectors), [file]);
  if (outcome.hazard) process.exitCode = 1;
  const report = reportOf(outcome);
  await (json ? printJson(report) : print(`${formatCheck(report)}\n`));
}
