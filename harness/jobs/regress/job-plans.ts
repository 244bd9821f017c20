// The stimuli of a job, and the flags that repeat each.
import { basename } from 'node:path';
import type { RunSettings } from '../run/options.js';
import type { Plan } from '../run/plan.js';
import type { Prepared } from '../run/prepare.js';
import type { Job } from './entry-jobs.js';

export function planRuns(
  { design, vectors, cycles, soak }: Job,
  seed: number,
  { reference, proof, ownPlan }: Prepared<unknown>,
): Plan[] {
  if (ownPlan?.kind === 'program') return [ownPlan];
  const files = design.testCommand ? [] : vectors.map((file): Plan => ({ kind: 'vectors', file }));
  const plans = ownPlan ? [ownPlan, ...files] : files;
  // Only its vectors or its bench say what such a module should do. With neither, its assertions do.
  if (reference.kind === 'file' && (plans.length > 0 || !reference.hasAssertions)) return plans;
  // The datapath drives the status inputs, so the counterexample cannot be replayed.
  plans.push({ kind: 'directed', seed, proof: reference.datapath ? undefined : proof });
  if (cycles > 0) plans.push({ kind: 'random', seed, cycles });
  if (soak) plans.push({ kind: 'soak', seed, ...soak });
  return plans;
}

export function namePlan(plan: Plan): string {
  return plan.kind === 'vectors' ? basename(plan.bench?.name ?? plan.file) : plan.kind;
}

export function repeatFlags(plan: Plan, cyclesRun = 0): RunSettings {
  if (plan.kind === 'vectors') return plan.bench ? {} : { vectors: plan.file };
  if (plan.kind === 'program') return { cycles: plan.limit };
  if (plan.kind === 'soak' && cyclesRun > 0) return { soak: true, seed: plan.seed, cycles: cyclesRun };
  if (plan.kind === 'soak') return { soak: true, seed: plan.seed, cycles: plan.cycles, duration: plan.seconds };
  return plan.kind === 'given' ? {} : { seed: plan.seed, ...('cycles' in plan && { cycles: plan.cycles }) };
}
