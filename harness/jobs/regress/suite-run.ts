import { findPast, type History, type PastJob } from './history.js';
import { PROBLEMS, titleOf, type JobRecord, type Problem, type RunRecord } from './record.js';
import { nameJobs } from './short-names.js';

/** A job of tonight, in the light of its earlier runs. */
export interface JobWithHistory extends PastJob {
  readonly past: readonly PastJob[];
  /** A short name, which no other job on its board has. */
  readonly label: string;
  /** `new` where it went wrong in a way that it did not the time before. */
  readonly change?: 'new' | 'fixed';
}

/** All that the reports tell: one run, or the shards of one. */
export interface SuiteRun {
  readonly suite: string;
  readonly runs: readonly RunRecord[];
  readonly jobs: readonly JobWithHistory[];
  readonly faults: readonly string[];
  readonly notes: readonly string[];
  readonly result: 'pass' | 'fail' | 'error';
  readonly exitCode: 0 | 1 | 2 | 3;
}

export function summariseRuns(
  runs: readonly [RunRecord, ...RunRecord[]],
  history: History,
  missing: string[] = [],
): SuiteRun {
  const records = runs.flatMap(({ jobs, started }) => jobs.map((job) => ({ ...job, started }))).sort(byTitle);
  const jobs = [...nameJobs(records)].map(([job, label]) => ({ ...withPast(job, findPast(history, job)), label }));
  const faults = [...missing, ...runs.flatMap((run) => run.faults)];
  const toolChanges = jobs.flatMap(({ toolChange }) => (toolChange ? `The tools have changed: ${toolChange}.` : []));
  const notes = [...new Set([...toolChanges, ...runs.flatMap((run) => run.notes), ...history.notes])];

  const incomplete = faults.length > 0 || jobs.some(({ result }) => result !== 'pass');
  const exitCode = exitCodeOf(jobs.flatMap(({ problems }) => problems)) || (incomplete ? 3 : 0);
  return { suite: runs[0].suite.name, runs, jobs, faults, notes, result: resultOf(exitCode), exitCode };
}

/** A wrong design comes first, since it is what a regression is run to find. */
export function exitCodeOf(problems: readonly Problem[]): SuiteRun['exitCode'] {
  return ([1, 2, 3] as const).find((code) => problems.some(({ kind }) => PROBLEMS[kind].exitCode === code)) ?? 0;
}

export function resultOf(exitCode: SuiteRun['exitCode']): SuiteRun['result'] {
  return (['pass', 'fail', 'error', 'error'] as const)[exitCode];
}

/** The same order on every machine, which a locale's is not. */
export function byTitle(a: Parameters<typeof titleOf>[0], b: typeof a): number {
  return Number(titleOf(a) > titleOf(b)) - Number(titleOf(a) < titleOf(b));
}

function withPast(job: PastJob, past: readonly PastJob[]): Omit<JobWithHistory, 'label'> {
  const kinds = (record?: JobRecord): string[] => record?.problems.map(({ kind, figure }) => `${kind} ${figure}`) ?? [];
  // A night on which the rig was down says nothing of the design.
  const before = job.result === 'fail' ? past.findLast(({ result }) => result !== 'error') : past.at(-1);
  if (kinds(job).some((kind) => !kinds(before).includes(kind))) return { ...job, past, change: 'new' };
  return { ...job, past, change: job.result === 'pass' && before && before.result !== 'pass' ? 'fixed' : undefined };
}
