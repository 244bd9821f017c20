import type { Command } from 'commander';
import { openOutput } from '../../../harness/common/text/write.js';
import type { ImportOptions } from '../../../harness/controller/calyx/imports.js';
import { check } from '../../../harness/controller/check/check.js';
import { formatCheck, toCheckReport } from '../../../harness/controller/check/report.js';
import { loadControl } from '../../../harness/controller/load.js';
import { portsOf } from '../../../harness/controller/spec/ports.js';
import { batches, type Vector } from '../../../harness/vectors/vector.js';
import { vectorCsv } from '../../../harness/vectors/write-csv.js';
import { withLibraryFlag } from '../options.js';
import { print, printJson } from '../terminal.js';

export function define(command: Command): void {
  withLibraryFlag(command)
    .summary('prove a spec free of hazards')
    .description(
      'Decides every hazard for all input sequences, and reports rows that can never be reached. The answer is ' +
        '"safe" or "unproven" (exit 0), or a hazard with its cycle and a remedy (exit 1).',
    )
    .argument('<spec>', 'a YAML, JSON, KISS2 or Calyx file')
    .option('--witness <file>', 'where there is a hazard or a deadlock, write vectors that bring it about, as CSV')
    .option('--json', 'print the result as one JSON object')
    .action(run);
}

async function run(
  file: string,
  { witness, json, library }: ImportOptions & { witness?: string; json?: boolean },
): Promise<void> {
  const { spec, files } = await loadControl(file, { library });
  const outcome = check(spec);
  const cycles = (outcome.hazard ?? outcome.deadlock)?.witness;
  if (cycles && witness !== undefined) {
    const [output, csv] = [await openOutput(witness, files), vectorCsv(portsOf(spec))];
    try {
      for (const vectors of batches(runOf(cycles))) await output.write(csv.body(vectors));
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
