import { readFile } from 'node:fs/promises';
import { DesignError } from '../../common/errors.js';
import { clocksPerBit } from '../boards/baud.js';
import type { Board } from '../boards/board.js';
import { clockSettings, toMHz, worstCaseHz, type ClockSetting } from '../clock/setting.js';
import { DUT_PREFIX, type ShellTarget } from '../shell.js';

export function meetsTiming(board: Board, hz: number, fmaxMHz: number): boolean {
  return worstCaseHz(board, hz) <= fmaxMHz * 1e6;
}

/** Picks the fastest of the clocks that meet timing and make the baud rate. */
export function fastestClock({ board, baud }: ShellTarget, fmaxMHz: number): ClockSetting | undefined {
  return clockSettings(board)
    .filter(({ hz }) => meetsTiming(board, hz, fmaxMHz) && clocksPerBit({ ...board, clockHz: hz }, baud))
    .sort((a, b) => b.hz - a.hz)[0];
}

export class TimingError extends DesignError {
  /** The fastest clock that would do, if one makes the baud rate. */
  slowerMHz?: number;
}

/** Says whose path is too slow, and what helps. `log` is nextpnr's. */
export async function timingError(name: string, target: ShellTarget, fmaxMHz: number, log: string): Promise<Error> {
  const { board, clock } = target;
  const slower = fastestClock(target, fmaxMHz);
  const lowerClock = slower ? `--clock ${toMHz(slower.hz)}` : 'a lower --clock with a lower --baud';
  const margin = board.oscillator ? `, which may run at ${toMHz(worstCaseHz(board, clock.hz))}` : '';
  const path = criticalPath(await readFile(log, 'utf8'));
  // The LUTs that stop the design's time are mtrom's.
  const own = path.filter((cell) => cell.startsWith(DUT_PREFIX) && !cell.includes('.mtrom_lut.'));
  const [from, to] = [own[0], own.at(-1)].map((cell) => cell?.slice(DUT_PREFIX.length).replace(/_SB_.*|_LC$/, ''));
  const cause =
    path.length === 0
      ? `Try ${lowerClock}.`
      : own.length === 0
        ? `The slowest path is in the test shell, and not in ${name}. Try ${lowerClock}, or a faster chip.`
        : `The slowest path is in the design, ${from === to ? `at ${from}` : `from ${from} to ${to}`}. ` +
          `Try ${lowerClock}, or shorten that path.`;
  const error = new TimingError(
    `${name} misses the ${toMHz(clock.hz)} MHz clock of ${board.name}${margin}: it reaches ${fmaxMHz} MHz.\n` +
      `${cause}\nThe whole path is in ${log}`,
  );
  error.slowerMHz = slower && toMHz(slower.hz);
  return error;
}

/** The cells of the longest path between flip-flops. A divider's clocks have short ones of their own. */
function criticalPath(log: string): string[] {
  const reports = log.split('Critical path report for ').filter((report) => report.startsWith('clock '));
  const paths = reports.map((report) =>
    [...report.matchAll(/\b(?:Source|Sink) (\S+)\.\w+$/gm)].map(([, cell]) => cell!),
  );
  return paths.sort((a, b) => b.length - a.length)[0] ?? [];
}
