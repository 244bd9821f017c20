import type { Command } from 'commander';
import { openOutput } from '../../../harness/common/text/write.js';
import { formatCheck, toCheckReport } from '../../../harness/controller/check/report.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { type CheckOptions, checkSource } from '../../../harness/jobs/check.js';
import { DEFAULT_BUDGET } from '../../../harness/jobs/prove/budget.js';
import { batches, type Vector } from '../../../harness/vectors/vector.js';
import { vectorCsv } from '../../../harness/vectors/write-csv.js';
import { withSoleDatapathFlags, withToolchainFlag } from '../build-flags.js';
import { withLibraryFlag } from '../options.js';
import { interactiveTask, print, printJson } from '../terminal.js';

export function define(command: Command): void {
  withLibraryFlag(withToolchainFlag(withSoleDatapathFlags(command)))
    .summary('prove a spec free of hazards')
    .description(
      'Decides every hazard for all input sequences, or for those that a datapath can give, and reports rows that ' +
        'can never be reached. The answer is ' +
        '"safe" or "unproven" (exit 0), or a hazard with its cycle and a remedy (exit 1).',
    )
    .argument('<spec>', 'a YAML, JSON, KISS2 or Calyx file')
    .option('--witness <file>', 'where there is a hazard or a deadlock, write vectors that bring it about, as CSV')
    .option('--budget <seconds>', `how long to search with a datapath in the loop (default: ${DEFAULT_BUDGET})`, Number)
    .option('--json', 'print the result as one JSON object')
    .action(run);
}

async function run(
  file: string,
  { witness, json, ...options }: CheckOptions & { witness?: string; json?: boolean },
): Promise<void> {
  const { outcome, files } = await checkSource(file, options, options.datapath ? interactiveTask() : undefined);
  const cycles = (outcome.hazard ?? outcome.deadlock)?.witness;
  if (cycles && witness !== undefined) {
    const [output, csv] = [
      await openOutput(witness, files),
      vectorCsv(outcome.witness?.ports ?? portsOf(outcome.controller.spec)),
    ];
    try {
      for (const vectors of batches(outcome.witness?.vectors ?? runOf(cycles))) await output.write(csv.body(vectors));
    } finally {
      await output.close();
    }
  }
  if (outcome.hazard) process.exitCode = 1;
  const report = toCheckReport(outcome);
  await (json ? printJson(report) : print(`${formatCheck(report)}\n`));
}

function* runOf(cycles: Iterable<bigint>): Generator<Vector> {
  let first = true;
  for (const inputs of cycles) {
    yield { first, inputs };
    first = false;
  }
}
