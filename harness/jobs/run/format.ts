import { count } from '../../common/progress.js';
import { textTable } from '../../common/report/table.js';
import { formatCoverage } from '../../vectors/coverage-report.js';
import { formatValue } from '../../vectors/ports.js';
import { formatCause } from './cause/format.js';
import { drivenIn } from './comparison.js';
import { programVerdict, resultFile } from './program/format.js';
import type { Mismatch, RunResult, Verdict, WindowCycle } from './result.js';

type Reported = Omit<Verdict, 'checkedCycles' | 'warnings'> & Partial<RunResult>;

/** Past this many resources the table shows only those that went wrong, and past this many inputs one string of bits. */
const MAX_COLUMNS = 8;
const MAX_ROWS_NAMED = 12;

const PROOFS = {
  proven: 'Proven: the module equals the spec for all inputs, stalls and resets.',
  unproven:
    'Only tested, not proven. "mtrom prove" gives the search longer than a few seconds, and says what is in its way.',
  different: undefined,
};

const HALVES = {
  controller: 'The controller is at fault: it differs from its spec, under the status that the datapath gave.',
  datapath: 'The datapath is at fault, or the spec asks the wrong thing of it: every control word so far was right.',
};

/** A run's result for people, without a line end after the last line. */
export function formatRun(run: Reported): string {
  const { intermittent, error, signature, coverage, repeat, failure } = run;
  if (failure && failure.cycle === undefined) {
    const head = `FAILED ${run.name}: ${run.stimulus.file} failed in simulation, so nothing ran on a board`;
    return [head, failure.message, repeat && `To repeat it: ${repeat}`].filter(Boolean).join('\n\n');
  }
  const [isProgram, mismatch] = [run.stimulus.kind === 'program', run.problem ? undefined : run.mismatch];
  const paragraphs = [
    [
      headline(run),
      ...programVerdict(run),
      !isProgram &&
        run.heldCycles &&
        `${count(run.heldCycles, 'cycle')} with steady inputs ran at the board's clock, under a signature.`,
      run.unproven && 'The spec is unproven: no hazard came up in these cycles, but others may have one.',
      run.result === 'pass' && run.proof && PROOFS[run.proof],
      !isProgram && run.unchecked && `Never compared, since no value was expected: ${run.unchecked.join(', ')}`,
      ...describeAssertions(run),
      signature && `Signature ${signature}`,
      run.result === 'pass' && coverage && formatCoverage(coverage),
    ],
    [failure?.message],
    [mismatch && explain(mismatch, run.reference, run.stimulus.kind === 'bench')],
    [mismatch && windowTable(mismatch)],
    ...(mismatch?.cause ? formatCause(mismatch.cause) : []),
    [
      intermittent &&
        `Intermittent fault: the signature was wrong in block ${intermittent.block}, ` +
          `the ${count(intermittent.cycles, 'cycle')} from ${intermittent.firstCycle}, and replays did not repeat it.\n` +
          'Look for state that reset does not clear, and at the timing and the power supply.',
    ],
    [run.memories && resultFile(run)],
    [run.replay],
    [error],
    [repeat && `To repeat it: ${repeat}`],
  ];
  return paragraphs
    .map((lines) => lines.filter(Boolean).join('\n').trimEnd())
    .filter(Boolean)
    .join('\n\n');
}

function headline(run: Reported): string {
  const { result, name, target, board, port, clockMHz, cycles, checkedCycles = cycles, stimulus, retries } = run;
  const where =
    target === 'virtual'
      ? `the virtual board (${board ? `${board}, ` : ''}simulated)`
      : `${board ?? 'the board'} at ${port ?? 'a serial port'}`;
  const source = {
    vectors: stimulus.file,
    bench: `${stimulus.file}${run.tests ? `, ${count(run.tests.filter(({ result }) => result === 'pass').length, 'test')}` : ''}`,
    random: `random vectors, seed ${stimulus.seed}`,
    directed: `${(run.reference !== 'spec' && run.reference !== undefined) || run.closedLoop ? 'biased' : 'directed and'} random vectors, seed ${stimulus.seed}`,
    soak: `soak, seed ${stimulus.seed}`,
    given: 'given vectors',
    program: stimulus.file ?? 'no data',
  }[stimulus.kind];
  const part = checkedCycles < cycles ? `${checkedCycles.toLocaleString('en-US')} of ` : '';
  const compared = `${part}${count(cycles, 'cycle')} ${run.assertions || run.failure ? 'checked' : 'compared'} (${source})`;
  const clock = clockMHz === undefined ? '' : ` at ${clockMHz} MHz`;
  const recovered = retries > 0 ? `, ${count(retries, 'retry', 'retries')} on the link` : '';
  return `${[result.toUpperCase(), name].filter(Boolean).join(' ')} on ${where}: ${compared}${clock}${recovered}`;
}

function describeAssertions({ assertions, clocks, cycles }: Reported): (string | false)[] {
  if (!assertions) return [];
  const { checked, neverEnabled, covers } = assertions;
  const list = (isHit: boolean): string => covers.flatMap(({ at, hit }) => (hit === isHit ? at : [])).join(', ');
  return [
    checked > 0 &&
      `${count(checked, 'assertion')} held.${neverEnabled.length > 0 ? ` Never enabled: ${neverEnabled.join(', ')}` : ''}`,
    list(true) !== '' && `Covers hit: ${list(true)}`,
    list(false) !== '' && `Covers not hit: ${list(false)}`,
    clocks !== undefined &&
      `${((100 * cycles) / clocks).toFixed(1)}% of ${count(clocks, 'random vector')} met the assumptions and became cycles.`,
  ];
}

function explain(mismatch: Mismatch, reference: Verdict['reference'] = 'spec', isBench = false): string {
  const { cycle, run, resource, against, fileAlone, half, at, rows } = mismatch;
  const isResource = reference === 'spec' && half !== 'datapath';
  const when = `cycle ${cycle}${run > 0 ? ` after reset ${run + 1}` : ''}${at ? ` (${at})` : ''}`;
  const [expected, actual] = inSuitableBase([mismatch.expected, mismatch.actual]);
  const [wanted, given] = [formatValue(expected!, mismatch.expectedOp), formatValue(actual!, mismatch.actualOp)];
  const source = reference === 'model' || half === 'datapath' ? 'the model' : 'the reference';
  const difference =
    against === 'file'
      ? `${isBench ? 'the simulation had' : 'the vector file expected'} ${wanted}, but the board ${fileAlone ? '' : `and ${source} both `}gave ${given}`
      : `${source} expected ${wanted}, but the board gave ${given}`;
  return [
    `In ${when}, ${isResource ? 'resource' : 'output'} ${resource}: ${difference}.`,
    half && HALVES[half],
    against === 'reference' && controlRule(mismatch),
    fileAlone &&
      isResource &&
      "The spec says nothing of a module's outputs with rst high or en low. An x leaves them open.",
    reference === 'spec' && `Active rows: ${rowList(rows)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** Says what a reset or a stall should have done, if one came shortly before the mismatch. */
function controlRule({ window, cycle }: Mismatch): string | undefined {
  const before = window.filter((each) => each.cycle < cycle);
  const last = before.findLast(({ rst }) => rst) ?? before.findLast(({ en }) => en === false);
  if (!last) return undefined;
  if (!last.rst) return `Cycle ${last.cycle} had en low, and with en low nothing may move.`;
  return last.en === false
    ? `Cycle ${last.cycle} had rst high and en low, and rst must reset all state whatever en is.`
    : `Cycle ${last.cycle} had rst and en both high: rst must win over en, and reset all state.`;
}

/** Writes decimal values that belong together in hex, if one of them needs more than 16 bits. Other text stays. */
export function inSuitableBase(values: readonly string[], peers = values): string[] {
  const isNumber = (value: string): boolean => /^\d+$/.test(value);
  const isWide = peers.some((value) => isNumber(value) && BigInt(value) > 0xffff);
  return values.map((value) => (isWide && isNumber(value) ? `0x${BigInt(value).toString(16)}` : value));
}

function rowList(rows: readonly string[]): string {
  const more = rows.length > MAX_ROWS_NAMED ? `, and ${rows.length - MAX_ROWS_NAMED} more` : '';
  return (rows.slice(0, MAX_ROWS_NAMED).join(', ') || 'none') + more;
}

function windowTable({ window, cycle, resource }: Mismatch): string {
  const wrong = window.find((each) => each.cycle === cycle)!;
  const inputs = Object.keys(drivenIn(window, wrong));
  const all = Object.keys(wrong.expected);
  const resources =
    all.length <= MAX_COLUMNS
      ? all
      : all.filter((name) => name === resource || wrong.expected[name] !== wrong.actual[name]).slice(0, MAX_COLUMNS);
  const joined = !wrong.wideInputs && inputs.length > MAX_COLUMNS;
  const hasRows = window.some(({ rows }) => rows.length > 0);
  const columns = window.map((each): Record<string, string> => ({ ...drivenIn(window, each), ...each.actual }));
  const show = (name: string, value = ''): string =>
    inSuitableBase(
      [value],
      window.flatMap(({ expected }, index) => [columns[index]![name] ?? '', expected[name] ?? '']),
    )[0]!;
  const line = (each: WindowCycle): string[] => {
    const { expected, actual, rows } = each;
    const driven = Object.entries({ ...drivenIn(window, each), ...each.unknownInputs }).map(([name, value]) =>
      show(name, value),
    );
    return [
      `${each.cycle === cycle ? '> ' : ''}${each.cycle}`,
      ...(joined ? [driven.join('')] : driven),
      ...resources.map(
        (name) =>
          show(name, actual[name]) + (actual[name] === expected[name] ? '' : ` (not ${show(name, expected[name])})`),
      ),
      hasRows ? rowList(rows) : '',
    ];
  };
  const inputHeadings = joined ? [`${inputs[0]}..${inputs.at(-1)}`] : inputs;
  return textTable([['  cycle', ...inputHeadings, ...resources, hasRows ? 'rows' : ''], ...window.map(line)], [0]);
}
