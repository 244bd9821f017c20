// The host's side of rtl/monitor/mtrom_monitor.v, which says what the cycles below mean.

import type { Target } from '../../../board/target.js';
import { checksEveryCycle, listAllChecks } from '../../../fpga/checks/monitor.js';
import { outerPorts, type Check, type Dut } from '../../../fpga/dut.js';
import type { Drive } from '../../../vectors/machine.js';
import { widthOf } from '../../../vectors/ports.js';

/** The steps that a bit takes through mtrom_readback. */
const LATENCY = 4;
const COUNTER_BITS = 48;

export interface Status {
  /** The design's clock cycles since it got its initial values, resets among them, up to and with one that stopped the monitor. */
  readonly steps: number;
  /** Those of them in which an assertion was enabled, if not all were. */
  readonly checkedCycles?: number;
  readonly failed: readonly Check[];
  readonly violated: readonly Check[];
  /** The assumptions that the last illegal vector broke, whether it was applied or not. */
  readonly blocking: readonly Check[];
  readonly neverEnabled: readonly Check[];
  readonly covered: readonly Check[];
  readonly wasResetIllegal: boolean;
}

export function listServiceCycles(dut: Dut): Record<'steer' | 'rewind' | 'next', Drive> {
  const inputs = 1n << BigInt(widthOf(outerPorts(dut).inputs));
  return {
    steer: { inputs, rst: true, en: true },
    rewind: { inputs, rst: true, en: false },
    next: { inputs, rst: false, en: false },
  };
}

/** Gives the first `length` bits of the readback once after each of `starts`, which must each go back to the first bit. */
export async function readBack(
  target: Target,
  dut: Dut,
  length: number,
  starts: readonly Drive[],
): Promise<number[][]> {
  const sweep = new Array<Drive>(LATENCY + length).fill(listServiceCycles(dut).next);
  const words = await target.resume(starts.flatMap((start) => [start, ...sweep]));
  return starts.map((_, index) => {
    const end = (index + 1) * (1 + sweep.length);
    return words.slice(end - length, end).map((word) => Number(word & 1n));
  });
}

export function countStatusBits(dut: Dut): number {
  const size = (kind: Check['kind']): number => Math.max(1, listAllChecks(dut, kind).length);
  return 1 + 2 * size('assert') + 2 * size('assume') + size('cover') + COUNTER_BITS * (checksEveryCycle(dut) ? 1 : 2);
}

export function parseStatus(dut: Dut, bits: readonly number[]): Status {
  const left = [...bits];
  const pick = (kind: Check['kind'], level = 1): Check[] => {
    const checks = listAllChecks(dut, kind);
    const flags = left.splice(0, Math.max(1, checks.length));
    return checks.filter((_, index) => flags[index] === level);
  };
  const readCounter = (): number => left.splice(0, COUNTER_BITS).reduceRight((count, bit) => 2 * count + bit, 0);
  return {
    wasResetIllegal: left.shift() === 1,
    failed: pick('assert'),
    neverEnabled: pick('assert', 0),
    violated: pick('assume'),
    blocking: pick('assume'),
    covered: pick('cover'),
    steps: readCounter(),
    checkedCycles: checksEveryCycle(dut) ? undefined : readCounter(),
  };
}

export async function readStatus(target: Target, dut: Dut): Promise<Status> {
  const [bits] = await readBack(target, dut, countStatusBits(dut), [listServiceCycles(dut).rewind]);
  return parseStatus(dut, bits!);
}
