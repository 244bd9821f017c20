import { loadController, elaborate } from '../check/elaborate.js';
import { formatRun } from '../run/format.js';
import type { RunOptions } from '../run/options.js';
import type { RunResult } from '../run/result.js';
import { runController } from '../run/run.js';
import type { Spec } from '../spec/model.js';

export interface TestBoard {
  /** Does what `mtrom run` does, for a spec's file or what `defineSpec` gives. */
  run(spec: string | Spec, options?: RunOptions): Promise<RunResult>;
}

/** The virtual board, or the real one that the environment names. */
export function testBoard(signal: AbortSignal): TestBoard {
  const setting = (name: string): string | undefined => process.env[`MTROM_${name}`] || undefined;
  return {
    async run(spec, options) {
      const rig = { port: setting('PORT'), board: setting('BOARD'), programmer: setting('PROGRAMMER') };
      const all = { ...rig, signal, ...options };
      return runController(typeof spec === 'string' ? await loadController(spec, all) : elaborate(spec, all), all);
    },
  };
}

/** A rig fault is thrown, since under `.not` it would otherwise pass for the mismatch that a test hopes for. */
export function toMatchReference(run: RunResult): { pass: boolean; message: () => string } {
  if (run?.stimulus === undefined) throw new TypeError('toMatchReference takes the result of `await board.run(...)`.');
  if (run.result === 'error') throw new Error(formatRun(run));
  return { pass: run.result === 'pass', message: () => formatRun(run) };
}
