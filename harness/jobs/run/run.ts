import { existsSync, statSync } from 'node:fs';
import { attach } from '../../board/attach.js';
import type { Link } from '../../board/link/link.js';
import { checkRigOptions } from '../../board/serial/options.js';
import { RigError } from '../../common/errors.js';
import type { Controller } from '../../controller/spec/model.js';
import { specReference } from '../../controller/spec-reference.js';
import { checkVectors } from '../../vectors/read.js';
import { buildController } from '../build.js';
import { planOf, type RunOptions } from './options.js';
import { describePlan, runPlan, type Plan } from './plan.js';
import { repeatCommand } from './repeat.js';
import type { RunResult, Verdict } from './result.js';

/** A larger vector file is read only once, as it is streamed. */
const CHECKED_FIRST_BYTES = 1 << 22;

/**
 * Builds a controller, gets it onto a board, and compares the board with the reference. A fault of the board or its
 * link is a result of `error`. Bad input and a failed build are thrown.
 */
export async function runController(controller: Controller, options: RunOptions = {}): Promise<RunResult> {
  const { spec } = controller;
  const { port, signal } = options;
  const reference = specReference(controller, { anyModule: options.rtl !== undefined });
  const plan = planOf(options);
  checkRigOptions(options);
  if (plan.kind === 'vectors' && isWorthCheckingFirst(plan.file))
    await checkVectors(plan.file, reference.ports, { signal });
  const build = await buildController(controller, options, options);
  const identity = { name: spec.name, board: build.board.name, buildId: build.id, port };

  let link: Link;
  try {
    link = await attach(build, options, options);
  } catch (error) {
    if (!(error instanceof RigError)) throw error;
    const target = port === undefined ? 'virtual' : 'serial';
    const nothing = { cycles: 0, boardSeconds: 0, retries: 0 };
    return { ...identity, result: 'error', target, stimulus: describePlan(plan), ...nothing, error: error.message };
  }
  const verdict = await runPlan(reference, link, plan, { ...options, inputFiles: [spec.file, options.rtl] }).finally(
    () => link.close(),
  );
  return {
    ...identity,
    ...verdict,
    port: port && link.connection.name,
    repeat: repeatOf(spec.file, options, plan, verdict),
  };
}

/** A mistake in the vectors is better found before a build. A pipe can be read only once. */
function isWorthCheckingFirst(file: string): boolean {
  if (!existsSync(file)) return true;
  const status = statSync(file);
  return status.isDirectory() || (status.isFile() && status.size <= CHECKED_FIRST_BYTES);
}

function repeatOf(specFile: string, options: RunOptions, plan: Plan, verdict: Verdict): string | undefined {
  if (verdict.result !== 'mismatch' || plan.kind === 'given' || !existsSync(specFile)) return undefined;
  const soak = plan.kind === 'soak' && { soak: true, cycles: verdict.cycles, duration: undefined };
  return repeatCommand(specFile, { ...options, seed: verdict.stimulus.seed, ...soak });
}
