import type { Command } from 'commander';
import { check, unreachableRows, type Check } from '../../harness/check/check.js';
import { formatPosition } from '../../harness/errors.js';
import { loadSpec } from '../../harness/spec/load.js';
import { diiOf, type Controller, type Row } from '../../harness/spec/model.js';
import { allSteps } from '../../harness/spec/walk.js';
import { writeOutput } from '../../harness/text/write.js';
import { print, printJson } from '../terminal.js';

const ROWS_SHOWN = 20;

export function define(command: Command): void {
  command
    .summary('prove a spec free of hazards')
    .description(
      'Decides every hazard for all input sequences, and reports rows that can never be reached. The answer is ' +
        '"safe" or "unproven" (exit 0), or a hazard with its cycle and a remedy (exit 1).',
    )
    .argument('<spec>', 'a YAML, JSON or KISS2 file')
    .option('--witness <file>', 'where there is a hazard, write vectors that bring it about, as CSV')
    .option('--json', 'print the result as one JSON object')
    .action(run);
}

async function run(file: string, options: { witness?: string; json?: boolean }): Promise<void> {
  const outcome = check(await loadSpec(file));
  const { result, controller, hazard, warnings } = outcome;
  const unreachable = hazard ? [] : unreachableRows(controller);
  if (hazard) process.exitCode = 1;
  if (hazard && options.witness !== undefined) {
    const { vectorCsv } = await import('../../harness/vectors/csv.js');
    const { formatTrace } = await import('../../harness/vectors/trace.js');
    const vectors = hazard.witness.map((inputs, cycle) => ({ first: cycle === 0, inputs }));
    await writeOutput(options.witness, formatTrace(vectorCsv(controller.spec), vectors), [file]);
  }
  if (!options.json) return print(`${describe(outcome, unreachable).join('\n')}\n`);
  return printJson({
    result,
    name: controller.spec.name,
    rows: controller.spec.rows.length,
    hazard: hazard && { ...hazard, at: formatPosition(hazard.at), witness: undefined },
    choices: hazard ? [] : choicesOf(controller),
    unreachable: unreachable.map(({ name, at }) => ({ name, at: formatPosition(at) })),
    warnings,
  });
}

function describe({ result, controller, hazard, warnings }: Check, unreachable: readonly Row[]): string[] {
  if (hazard) return [`${formatPosition(hazard.at)}: ${hazard.message}`, hazard.remedy];
  const { name, rows } = controller.spec;
  const hidden = unreachable.length - ROWS_SHOWN;
  return [
    result === 'safe'
      ? `${name}: safe: no input sequence leads to a hazard (${rows.length} rows).`
      : `${name}: unproven.`,
    ...choicesOf(controller).map(({ at, dii, sync }) => `${at}: ${dii ? `dii ${dii}` : `${sync} join`}`),
    ...unreachable
      .slice(0, ROWS_SHOWN)
      .map((row) => `${formatPosition(row.at)}: row ${JSON.stringify(row.name)} is unreachable.`),
    ...(hidden > 0 ? [`${hidden} more rows are unreachable; --json lists them.`] : []),
    ...warnings,
  ];
}

/** What was chosen for each `auto`. */
function choicesOf({ spec, schedule }: Controller): { at: string; dii?: number; sync?: string }[] {
  const steps = allSteps(spec.form === 'flow' ? spec.flow : []).filter((step) => 'id' in step);
  return [...new Map(steps.map((step) => [step.id, step])).values()].flatMap((step) => {
    const at = formatPosition(step.at);
    if (step.kind === 'pipeline') return step.dii === 'auto' ? { at, dii: diiOf(step, schedule) } : [];
    return step.sync === 'auto' ? { at, sync: schedule.slowest.has(step.id) ? 'implicit' : 'explicit' } : [];
  });
}
