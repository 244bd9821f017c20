// A soak whose only reference is the design's assertions. The host only counts, so the chip sets the pace.

import { strides, BLOCK_CYCLES, type Target } from '../../../board/target.js';
import { formatPosition, InputError } from '../../../common/errors.js';
import { count, trackProgress } from '../../../common/progress.js';
import type { TaskOptions } from '../../../common/task.js';
import { outerPorts, type Dut } from '../../../fpga/dut.js';
import type { Findings } from '../result.js';
import { checkSoakable, lasting, limitSoak, type Soak } from '../soak.js';
import { listServiceCycles, readStatus, type Status } from './status.js';

/** A soak is refused once less than this share of its clocks become cycles. */
const LEAST_SHARE = 0.01;
/** The status is read after one block, so that such a soak ends soon, and then after so many clocks, since the chip waits meanwhile. */
const CLOCKS_BETWEEN_READS = 16_384 * BLOCK_CYCLES;

export async function startSteering(target: Target, dut: Dut, seed: number): Promise<void> {
  for await (const checkpoint of target.soak(seed, [])) void checkpoint;
  await target.resume([listServiceCycles(dut).steer]);
}

export function refuseStarvation(cycles: number, clocks: number, blocking: Status['blocking']): void {
  if (cycles >= LEAST_SHARE * clocks || clocks < BLOCK_CYCLES) return;
  const [first, ...others] = blocking;
  const more = others.length > 0 ? ` So were those at ${others.map(({ at }) => formatPosition(at)).join(', ')}.` : '';
  const share = `only ${cycles.toLocaleString('en-US')} of ${count(clocks, 'random vector')} met the assumptions`;
  throw new InputError(
    `${share}, and this one was broken last.${more} Loosen it, or give --vectors or --testbench.`,
    first?.at,
  );
}

/** `clocks` counts the vectors that were offered, up to the end of the block in which the monitor stopped. */
export async function soakAssertions(
  target: Target,
  dut: Dut,
  soak: Soak,
  task: TaskOptions,
  onCounted: (cycles: number) => void,
): Promise<{ findings: Findings; status: Status }> {
  checkSoakable(outerPorts(dut));
  const { seed, seconds, limit, shareAfter } = limitSoak(soak);
  const [progress, end] = [trackProgress(task, 'Soaked', shareAfter), performance.now() + 1000 * seconds];
  await startSteering(target, dut, seed);
  let [cycles, clocks, window] = [0, 0, { cycles: 0, clocks: 0 }];
  for (;;) {
    // A clock is at most one cycle, so this never passes the limit.
    const length = Math.min(limit - cycles, clocks === 0 ? BLOCK_CYCLES : CLOCKS_BETWEEN_READS);
    const stops = lasting((end - performance.now()) / 1000, strides(clocks, clocks + length));
    const [before, share] = [clocks, clocks === 0 ? 1 : cycles / clocks];
    for await (const checkpoint of target.resumeSoak(seed, clocks, stops)) {
      clocks = checkpoint.cycles;
      if (checkpoint.signature !== 0n) break;
      progress(cycles + Math.floor(share * (clocks - before)));
    }
    const status = await readStatus(target, dut);
    onCounted((cycles = status.steps - 1));
    const hasStopped = status.failed.length > 0 || status.violated.length > 0;
    if (!hasStopped) refuseStarvation(cycles - window.cycles, clocks - window.clocks, status.blocking);
    if (clocks - window.clocks >= BLOCK_CYCLES) window = { cycles, clocks };
    if (hasStopped || cycles >= limit || performance.now() >= end)
      return { findings: { result: 'pass', cycles, checkedCycles: 0, clocks }, status };
  }
}
