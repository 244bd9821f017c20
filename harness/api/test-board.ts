import { formatRun } from '../jobs/run/format.js';
import type { RunResult } from '../jobs/run/result.js';
import { run } from './commands.js';

export interface TestBoard {
  /** The package's `run`, on this test's board. */
  readonly run: typeof run;
}

/** The virtual board, or the real one that the environment names. */
export function testBoard(signal: AbortSignal): TestBoard {
  const setting = (name: string): string | undefined => process.env[`MTROM_${name}`] || undefined;
  return {
    run(spec, options) {
      const rig = { port: setting('PORT'), board: setting('BOARD'), programmer: setting('PROGRAMMER') };
      return run(spec, { ...rig, signal, ...options });
    },
  };
}

/** A rig fault is thrown, since under `.not` it would otherwise pass for the mismatch that a test hopes for. */
export function toMatchReference(result: RunResult): { pass: boolean; message: () => string } {
  if (result?.stimulus === undefined)
    throw new TypeError('toMatchReference takes the result of `await board.run(...)`.');
  if (result.result === 'error') throw new Error(formatRun(result));
  return { pass: result.result === 'pass', message: () => formatRun(result) };
}
