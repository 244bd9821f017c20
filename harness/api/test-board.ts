import { formatRun } from '../jobs/run/format.js';
import type { RunResult } from '../jobs/run/result.js';
import { run } from './commands.js';
import { open, type BoardDriver, type OpenOptions } from './driver.js';

export interface TestBoard {
  /** The package's `run`, on this test's board. */
  readonly run: typeof run;
  /** The package's `open`, on this test's board. The driver is closed when the test ends. */
  readonly open: typeof open;
}

/** Lends `use` the virtual board, or the real one that the environment names. */
export async function withTestBoard(signal: AbortSignal, use: (board: TestBoard) => Promise<void>): Promise<void> {
  const setting = (name: string): string | undefined => process.env[`MTROM_${name}`] || undefined;
  const rig = (): OpenOptions => ({
    port: setting('PORT'),
    board: setting('BOARD'),
    programmer: setting('PROGRAMMER'),
    signal,
  });
  const drivers: BoardDriver[] = [];
  await use({
    run: (spec, options) => run(spec, { ...rig(), ...options }),
    async open(spec, options) {
      const driver = await open(spec, { ...rig(), ...options });
      drivers.push(driver);
      return driver;
    },
  }).finally(() => Promise.all(drivers.map((driver) => driver.close())));
}

/** A rig fault is thrown, since under `.not` it would otherwise pass for the mismatch that a test hopes for. */
export function toMatchReference(result: RunResult): { pass: boolean; message: () => string } {
  if (result?.stimulus === undefined)
    throw new TypeError('toMatchReference takes the result of `await board.run(...)`.');
  if (result.result === 'error') throw new Error(formatRun(result));
  return { pass: result.result === 'pass', message: () => formatRun(result) };
}
