import { execFile } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { availableParallelism, hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pLimit from 'p-limit';
import { jobProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { BoardPool } from './board-pool.js';
import type { Job } from './entry-jobs.js';
import { FailureFolder } from './failure-folder.js';
import { chooseFolders, RUN_FILE, type FolderOptions } from './folders.js';
import { findPast, historyFile, readHistory, type History } from './history.js';
import { findPredecessors } from './identity.js';
import { JobRun } from './job.js';
import { titleOf, unfinished, type RunRecord } from './record.js';
import { Recorder } from './recorder.js';
import { describeBoard } from './reports/words.js';
import { nameJobs } from './short-names.js';
import { summariseRuns, type SuiteRun } from './suite-run.js';
import { loadSuite, type Suite } from './suite.js';

export interface RegressOptions extends FolderOptions, TaskOptions {
  readonly shard?: RunRecord['shard'];
  /** A fresh one where absent. */
  readonly seed?: number;
  /** Lets this run's figures pass the tolerances, and so become those that later runs are held to. */
  readonly accept?: boolean;
}

/** Runs a suite's jobs and records each as it ends. Only a mistake in the suite file or the folders is thrown. */
export async function regress(file: string, options: RegressOptions = {}): Promise<SuiteRun> {
  const { shard = { index: 1, count: 1 }, seed = randomInt(1, 2 ** 31), accept = false, signal } = options;
  const { out, history: historyFolder } = chooseFolders(options);
  const suite = await loadSuite(file, out);
  const jobs = suite.jobs.filter((_, index) => index % shard.count === shard.index - 1);
  const started = new Date().toISOString();
  const history = await readHistory(historyFolder, suite.name, started);
  const run = { ...(await startRun(suite, shard, seed, started)), ...continueHistory(suite, jobs, history) };
  const suiteNotes = run.notes;
  const recorder = await Recorder.start(run, [historyFile(historyFolder, run), join(out, RUN_FILE)]);

  const builders = pLimit(availableParallelism());
  const pools = new Map(jobs.map(({ group }) => [group, new BoardPool(group.rigs, suite.retries, options.onProgress)]));
  options.onProgress?.(`Running ${jobs.length} of the ${suite.jobs.length} jobs of ${suite.name}, with seed ${seed}`);
  let ended = 0;
  const labels = nameJobs(run.jobs);
  const progress = jobProgress(options, jobs.length);
  await Promise.all(
    jobs.map(async (job, index) => {
      const title = titleOf(job.name);
      const failureFolder = new FailureFolder(out, `failures/${run.id}/${index + 1}-${slugOf(title)}`);
      const shared = { suite, seed, accept, builders, signal, pool: pools.get(job.group) as BoardPool };
      const waiting = run.jobs[index]!;
      const past = findPast(history, waiting);
      const record = await new JobRun(job, { ...shared, failureFolder, past }).run();
      if (record.result === 'unfinished') return;
      run.jobs[index] = { ...waiting, ...record, notes: [...waiting.notes, ...record.notes] };
      run.notes = [...suiteNotes, ...[...pools.values()].flatMap(({ notes }) => notes)];
      void recorder.save().then(() => {
        options.onProgress?.(
          `[${++ended}/${jobs.length}] ${record.result.padEnd(5)} ${labels.get(waiting)} on ${describeBoard(waiting)}`,
        );
        progress();
      });
    }),
  );
  await recorder.finish();
  return summariseRuns([run], history);
}

/** Ties a shard's jobs to their history. Only the whole suite tells a job that is gone from one in another shard. */
function continueHistory(
  suite: Suite,
  jobs: readonly Job[],
  history: History,
): Pick<RunRecord, 'jobs' | 'notes' | 'retired'> {
  const predecessors = findPredecessors(
    suite.jobs.map(({ name, identity }) => ({ ...name, identity })),
    history.last,
  );
  const records = jobs.map(({ name, identity }) => {
    const formerly = predecessors.get(titleOf(name));
    const notes = formerly ? [`It takes over the history of ${formerly}.`] : [];
    return { ...unfinished(name), identity: identity.specHash ? identity : undefined, formerly, notes };
  });
  // A job that has a tolerance says itself for which figures it lacks a baseline.
  const added = jobs
    .filter(({ tolerance }) => history.last.length > 0 && Object.keys(tolerance).length === 0)
    .map(({ name }) => titleOf(name))
    .filter((title) => !predecessors.has(title) && !history.jobs.has(title))
    .map((title) => `${title} has not run before, so it has no baseline.`);

  const titles = new Set(suite.jobs.map(({ name }) => titleOf(name)));
  const [inherited, inheritedHere] = [new Set(predecessors.values()), new Set(records.map((job) => job.formerly))];
  const absent = history.last.filter((job) => !titles.has(titleOf(job)));
  const gone = absent
    .filter((job) => !inherited.has(titleOf(job)))
    .map((job) => `${titleOf(job)} is gone from the suite, which had it on ${job.started.slice(0, 10)}.`);
  // A shard that starts later may share this history, and must still find the predecessors of its own jobs.
  const retired = absent.map(titleOf).filter((title) => !inherited.has(title) || inheritedHere.has(title));
  return { jobs: records, notes: [...gone, ...added, ...suite.notes], retired };
}

async function startRun(
  suite: Suite,
  shard: RunRecord['shard'],
  seed: number,
  started: string,
): Promise<Omit<RunRecord, 'jobs' | 'notes'>> {
  return {
    formatVersion: 1,
    id: `${started.replace(/[-:]|\.\d+/g, '')}-${randomBytes(3).toString('hex')}`,
    suite: { name: suite.name, fingerprint: suite.fingerprint },
    shard,
    started,
    seconds: 0,
    host: hostname(),
    commit: await commitOf(suite.folder),
    seed,
    faults: [],
  };
}

async function commitOf(folder: string): Promise<string | undefined> {
  try {
    const args = ['describe', '--always', '--dirty', '--abbrev=40', '--exclude=*'];
    return (await promisify(execFile)('git', args, { cwd: folder, timeout: 30_000 })).stdout.trim();
  } catch {
    return undefined;
  }
}

function slugOf(title: string): string {
  return (title.match(/\w+/g) ?? []).join('-').slice(0, 80);
}
