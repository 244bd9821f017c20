// What the monitor's status means for a run's verdict.

import { formatPosition, InputError, RigError } from '../../../common/errors.js';
import { count } from '../../../common/progress.js';
import type { TaskOptions } from '../../../common/task.js';
import { warn } from '../../../common/warnings.js';
import { listAllChecks } from '../../../fpga/checks/monitor.js';
import { partsOf } from '../../../fpga/closed-loop.js';
import type { Check, Dut } from '../../../fpga/dut.js';
import type { Stimulus } from '../../../vectors/vector.js';
import type { AssertionReport, Findings } from '../result.js';
import type { Status } from './status.js';

/** `$past` seldom looks further back than this. */
const CYCLES_AFTER_RESET = 4;

/** Where the runs of a stimulus lie among the monitor's steps. */
export class RunStarts {
  /** For each run, the steps before its cycle 0. A soak has one run, after a reset. */
  private starts = [1];
  private steps = 0;

  /** Gives the same stimulus, and notes the runs of the last pass through it. */
  watch(stimulus: Stimulus): Stimulus {
    const note = (first: boolean, hasReset: boolean, cycles: number): void => {
      if (first) this.starts.push((this.steps += hasReset ? 1 : 0));
      this.steps += cycles;
    };
    [this.starts, this.steps] = [[], 0];
    return {
      shareAfter: stimulus.shareAfter,
      async *[Symbol.asyncIterator]() {
        for await (const vectors of stimulus) {
          for (const { first, powerOn, hold = 0 } of vectors) note(first, !powerOn, 1 + hold);
          yield vectors;
        }
      },
    };
  }

  /** A run's reset counts as its cycle -1. `cycles` are those of all runs, up to and with this one. */
  locate(step: number): { run: number; cycle: number; cycles: number } {
    const run = Math.max(
      0,
      this.starts.findLastIndex((start) => start - 1 <= step),
    );
    const resets = run + (this.starts[0] ?? 0);
    return { run, cycle: step - this.starts[run]!, cycles: Math.max(0, step + 1 - resets) };
  }
}

const listPlaces = (checks: readonly Check[]): string[] =>
  [...new Set(checks.map(({ at }) => formatPosition(at)))].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));

export interface Judging extends TaskOptions {
  readonly dut: Dut;
  readonly starts: RunStarts;
  /** Set if the vectors are the user's. A spec's own stimulus knows nothing of a module's assumptions. */
  readonly isGiven: boolean;
}

/** `findings` are those of the comparison with any other reference. What came first is the verdict. */
export function judgeAssertions(findings: Findings, status: Status, judging: Judging): Findings {
  const { dut, starts, isGiven } = judging;
  const { failed, violated, steps } = status;
  const { run, cycle, cycles } = starts.locate(steps - 1);
  const [broken] = [...violated, ...failed];
  const isPass = findings.result === 'pass';
  if (isPass && !broken && cycles < findings.cycles)
    throw new RigError(`The board checked its assertions in only ${cycles} of ${count(findings.cycles, 'cycle')}.`);
  if (!broken || (!isPass && cycles > findings.cycles)) return isPass ? withReach(findings, status, judging) : findings;

  const when = `${cycle < 0 ? 'the reset before cycle 0' : `cycle ${cycle}`}${run > 0 ? ` after reset ${run + 1}` : ''}`;
  if (violated.length > 0) {
    const problem = `the stimulus breaks this assumption in ${when}`;
    if (isGiven) throw new InputError(`${problem}: ${broken.text}`, broken.at);
    warn(judging, `${formatPosition(broken.at)}: ${problem}, so no assertion was checked from there on.`);
    return findings;
  }

  const [lost] = partsOf(dut).flatMap(({ checks }) => checks?.lostAssumptions ?? []);
  const doubt = lost
    ? `the assumption at ${formatPosition(lost)} could not be applied`
    : status.wasResetIllegal &&
      cycle < CYCLES_AFTER_RESET &&
      "mtrom's own reset, with all inputs at 0, broke an assumption";
  if (doubt) throw new InputError(`this assertion failed in ${when}, but ${doubt}, which may be why.`, broken.at);
  const lines = [
    ...new Set(failed.map(({ at, text }) => `${formatPosition(at)}: the assertion failed in ${when}: ${text}`)),
  ];
  const failure = {
    message: lines.join('\n'),
    at: formatPosition(broken.at),
    cycle: Math.max(0, cycle),
    ...(run > 0 && { run }),
  };
  return { result: 'failed', cycles, failure, clocks: findings.clocks };
}

function withReach(findings: Findings, status: Status, judging: Judging): Findings {
  const { dut } = judging;
  const { cycles, checkedCycles: compared = cycles } = findings;
  const [covers, hit] = [listPlaces(listAllChecks(dut, 'cover')), listPlaces(status.covered)];
  const assertions: AssertionReport = {
    checked: listAllChecks(dut, 'assert').length,
    neverEnabled: listPlaces(status.neverEnabled),
    covers: covers.map((at) => ({ at, hit: hit.includes(at) })),
  };
  const checkedCycles = Math.max(compared, Math.min(cycles, status.checkedCycles ?? cycles));
  const names = assertions.neverEnabled.join(', ');
  if (checkedCycles === 0 && status.neverEnabled.length === assertions.checked)
    throw new InputError(
      `No assertion was enabled in any of ${count(cycles, 'cycle')}, and no value was expected, so nothing was checked.${names && ` They are at ${names}.`}`,
    );
  if (names) warn(judging, `The pass says nothing of assertions that were never enabled: ${names}.`);
  // Where the assertions are the only reference, no output is expected to be compared.
  return { ...findings, ...(compared === 0 && { unchecked: undefined }), checkedCycles, assertions };
}
