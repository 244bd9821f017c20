import type { Target } from '../../board/target.js';
import { RigError } from '../../common/errors.js';
import type { Reference } from '../../vectors/reference.js';
import { splitHolds, type Vector } from '../../vectors/vector.js';
import { runPlan, type Plan, type PlanOptions } from '../run/plan.js';
import type { Mismatch } from '../run/result.js';
import { makeStimulus } from '../run/stimulus.js';
import { shrink } from './shrink.js';

/** A soak may fail after hours, and then its seed is the only short way to say so. */
const MAX_CYCLES_KEPT = 1 << 18;

/**
 * The shortest vectors found that make the board differ from the reference in the same resource. Nothing where the
 * run that failed does not fail by itself.
 */
export async function shortestVectors(
  reference: Reference,
  target: Target,
  plan: Plan,
  mismatch: Mismatch,
  options: PlanOptions,
): Promise<Vector[] | undefined> {
  if (plan.kind === 'program' || mismatch.cycle >= MAX_CYCLES_KEPT) return undefined;
  const failsAt = async (vectors: readonly Vector[]): Promise<number | undefined> => {
    const verdict = await runPlan(reference, target, { kind: 'given', stimulus: [asRun(vectors)] }, options);
    if (verdict.error !== undefined) throw new RigError(verdict.error);
    return verdict.mismatch?.resource === mismatch.resource ? verdict.mismatch.cycle : undefined;
  };
  const failing = await failingRun(reference, plan, mismatch, options);
  const cycle = await failsAt(failing);
  return cycle === undefined ? undefined : asRun(await shrink(failing.slice(0, cycle + 1), failsAt));
}

/** The vectors from the last reset to the mismatch. */
async function failingRun(
  reference: Reference,
  plan: Exclude<Plan, { kind: 'program' }>,
  { run, cycle }: Mismatch,
  options: PlanOptions,
): Promise<Vector[]> {
  const streamed = plan.kind === 'soak' ? { kind: 'random' as const, seed: plan.seed, cycles: cycle + 1 } : plan;
  const failing: Vector[] = [];
  let current = -1;
  for await (const vectors of makeStimulus(reference, streamed, options)) {
    for (const vector of vectors) {
      if (vector.first) current++;
      for (const each of splitHolds(current === run ? [vector] : [])) if (failing.push(each) > cycle) return failing;
    }
  }
  throw new Error(`The stimulus no longer reaches cycle ${cycle}.`);
}

function asRun(vectors: readonly Vector[]): Vector[] {
  const controlled = vectors.some(({ rst, en }) => rst || en === false);
  return vectors.map(({ inputs, rst = false, en = true }, cycle) => ({
    first: cycle === 0,
    inputs,
    ...(controlled && { rst, en }),
  }));
}
