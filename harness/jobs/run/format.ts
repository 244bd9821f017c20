import { formatCoverage } from '../../controller/coverage/report.js';
import { textTable } from '../../common/report/table.js';
import { count } from './progress.js';
import type { Mismatch, RunResult, Verdict, WindowCycle } from './result.js';

type Reported = Verdict & Partial<RunResult>;

/** Past this many resources the table shows only those that went wrong, and past this many inputs one string of bits. */
const MAX_COLUMNS = 8;
const MAX_ROWS_NAMED = 12;

/** A run's result for people, without a line end after the last line. */
export function formatRun(run: Reported): string {
  const { mismatch, intermittent, error, signature, coverage, repeat } = run;
  const paragraphs = [
    [
      headline(run),
      run.unproven && 'The spec is unproven: no hazard came up in these cycles, but others may have one.',
      signature && `Signature ${signature}`,
      run.result === 'pass' && coverage && formatCoverage(coverage),
    ],
    [mismatch && explain(mismatch)],
    [mismatch && windowTable(mismatch)],
    [
      intermittent &&
        `Intermittent fault: the signature was wrong in block ${intermittent.block}, ` +
          `the ${count(intermittent.cycles, 'cycle')} from ${intermittent.firstCycle}, and replays did not repeat it.\n` +
          'Look for state that reset does not clear, and at the timing and the power supply.',
    ],
    [error],
    [repeat && `To repeat it: ${repeat}`],
  ];
  return paragraphs
    .map((lines) => lines.filter(Boolean).join('\n').trimEnd())
    .filter(Boolean)
    .join('\n\n');
}

function headline({ result, name, target, board, port, cycles, stimulus, retries }: Reported): string {
  const where =
    target === 'virtual'
      ? `the virtual board (${board ? `${board}, ` : ''}simulated)`
      : `${board ?? 'the board'} at ${port ?? 'a serial port'}`;
  const source = {
    vectors: stimulus.file,
    random: `random vectors, seed ${stimulus.seed}`,
    directed: `directed and random vectors, seed ${stimulus.seed}`,
    soak: `soak, seed ${stimulus.seed}`,
    given: 'given vectors',
  }[stimulus.kind];
  const compared = `${count(cycles, 'cycle')} compared (${source})`;
  const recovered = retries > 0 ? `, ${count(retries, 'retry', 'retries')} on the link` : '';
  return `${[result.toUpperCase(), name].filter(Boolean).join(' ')} on ${where}: ${compared}${recovered}`;
}

function explain({
  cycle,
  run,
  resource,
  expected,
  actual,
  expectedOp,
  actualOp,
  against,
  at,
  rows,
}: Mismatch): string {
  const named = (value: string, op?: string): string => (op === undefined ? value : `${op} (${value})`);
  const when = `cycle ${cycle}${run > 0 ? ` after reset ${run + 1}` : ''}${at ? ` (${at})` : ''}`;
  const [wanted, given] = [named(expected, expectedOp), named(actual, actualOp)];
  const difference =
    against === 'file'
      ? `the vector file expected ${wanted}, but the board and the reference both gave ${given}`
      : `the reference expected ${wanted}, but the board gave ${given}`;
  return `In ${when}, resource ${resource}: ${difference}.\nActive rows: ${rowList(rows)}`;
}

function rowList(rows: readonly string[]): string {
  const more = rows.length > MAX_ROWS_NAMED ? `, and ${rows.length - MAX_ROWS_NAMED} more` : '';
  return (rows.slice(0, MAX_ROWS_NAMED).join(', ') || 'none') + more;
}

function windowTable({ window, cycle, resource }: Mismatch): string {
  const wrong = window.find((each) => each.cycle === cycle)!;
  const inputs = Object.keys(wrong.inputs);
  const all = Object.keys(wrong.expected);
  const resources =
    all.length <= MAX_COLUMNS
      ? all
      : all.filter((name) => name === resource || wrong.expected[name] !== wrong.actual[name]).slice(0, MAX_COLUMNS);
  const joined = inputs.length > MAX_COLUMNS;

  const line = ({ cycle: number, inputs: bits, expected, actual, rows }: WindowCycle): string[] => [
    `${number === cycle ? '> ' : ''}${number}`,
    ...(joined ? [Object.values(bits).join('')] : Object.values(bits).map(String)),
    ...resources.map((name) =>
      actual[name] === expected[name] ? `${actual[name]}` : `${actual[name]} (not ${expected[name]})`,
    ),
    rowList(rows),
  ];
  const heading = ['  cycle', ...(joined ? [`${inputs[0]}..${inputs.at(-1)}`] : inputs), ...resources, 'rows'];
  return textTable([heading, ...window.map(line)], [0]);
}
