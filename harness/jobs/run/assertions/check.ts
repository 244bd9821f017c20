import type { Target } from '../../../board/target.js';
import { InputError } from '../../../common/errors.js';
import type { TaskOptions } from '../../../common/task.js';
import { hasMonitor } from '../../../fpga/checks/monitor.js';
import type { Dut } from '../../../fpga/dut.js';
import type { Reference } from '../../../vectors/reference.js';
import { catchRigFault } from '../fault.js';
import type { Plan } from '../plan.js';
import type { Findings } from '../result.js';
import { judgeAssertions, RunStarts } from './judge.js';
import { soakAssertions } from './soak.js';
import { readStatus } from './status.js';
import { isSteered } from './steer.js';

interface Checking extends TaskOptions {
  readonly reference: Reference;
  readonly target: Target;
  readonly plan: Plan;
  readonly dut?: Dut;
}

/** Has the board compared with its reference, and then asks it about the design's assertions, if it has any. */
export async function checkAssertions(
  checking: Checking,
  compare: (starts?: RunStarts) => Promise<Findings>,
): Promise<Findings> {
  const { reference, target, plan, dut } = checking;
  if (!dut || !hasMonitor(dut)) return compare();
  if (plan.kind === 'soak' && reference.kind === 'model' && isSteered(reference, dut))
    throw new InputError(
      'A soak against a model cannot follow assumptions. Give --cycles without --soak, or leave out --model.',
    );
  const starts = new RunStarts();
  const judging = { ...checking, dut, starts, isGiven: plan.kind === 'vectors' || plan.kind === 'given' };
  let findings: Findings = { result: 'error', cycles: 0 };
  // A fault of the rig is reported with the cycles that were counted before it.
  const onCounted = (cycles: number): void => void (findings = { result: 'error', cycles });
  const error = await catchRigFault(async () => {
    const soaked =
      plan.kind === 'soak' && reference.kind === 'file'
        ? await soakAssertions(target, dut, plan, checking, onCounted)
        : undefined;
    findings = soaked?.findings ?? (await compare(starts));
    if (findings.error === undefined)
      findings = judgeAssertions(findings, soaked?.status ?? (await readStatus(target, dut)), judging);
  }, checking);
  // A mismatch that was seen stays one.
  return error === undefined
    ? findings
    : { ...findings, result: findings.result === 'mismatch' ? 'mismatch' : 'error', error };
}
