import { execFile } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { availableParallelism, hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pLimit from 'p-limit';
import { messageOf } from '../../common/errors.js';
import { jobProgress } from '../../common/progress.js';
import type { TaskOptions } from '../../common/task.js';
import { BoardPool } from './board-pool.js';
import { FailureFolder } from './failure-folder.js';
import { foldersOf, RUN_FILE, type FolderOptions } from './folders.js';
import { historyFile, readHistory, writeRun } from './history.js';
import { JobRun } from './job.js';
import { titleOf, unfinished, type RunRecord } from './record.js';
import { suiteRunOf, type SuiteRun } from './suite-run.js';
import { loadSuite, type Job, type Suite } from './suite.js';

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
  const { out, history: historyFolder } = foldersOf(options);
  const suite = await loadSuite(file, out);
  const jobs = suite.jobs.filter((_, index) => index % shard.count === shard.index - 1);
  const run = await startRun(suite, jobs, shard, seed);
  const history = await readHistory(historyFolder, suite.name, run.started);

  const files = [historyFile(historyFolder, run), join(out, RUN_FILE)];
  for (const file of files) await writeRun(file, run);
  const inTurn = pLimit(1);
  const save = (): Promise<void> => inTurn(() => store(run, files));

  const builders = pLimit(availableParallelism());
  const pools = new Map(jobs.map(({ group }) => [group, new BoardPool(group.rigs, suite.retries, options.onProgress)]));
  options.onProgress?.(`Running ${jobs.length} of the ${suite.jobs.length} jobs of ${suite.name}, with seed ${seed}`);
  let ended = 0;
  const progress = jobProgress(options, jobs.length);
  await Promise.all(
    jobs.map(async (job, index) => {
      const title = titleOf(job.name);
      const failureFolder = new FailureFolder(out, `failures/${run.id}/${index + 1}-${slugOf(title)}`);
      const shared = { suite, seed, accept, builders, signal, pool: pools.get(job.group) as BoardPool };
      const record = await new JobRun(job, { ...shared, failureFolder, past: history.jobs.get(title) ?? [] }).run();
      if (record.result === 'unfinished') return;
      run.jobs[index] = record;
      run.notes = [...pools.values()].flatMap(({ notes }) => notes);
      await save();
      options.onProgress?.(`[${++ended}/${jobs.length}] ${record.result.padEnd(5)} ${title}`);
      progress();
    }),
  );
  await save();
  return suiteRunOf([run], history);
}

async function startRun(
  suite: Suite,
  jobs: readonly Job[],
  shard: RunRecord['shard'],
  seed: number,
): Promise<RunRecord> {
  const started = new Date().toISOString();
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
    notes: [],
    jobs: jobs.map(({ name }) => unfinished(name)),
  };
}

/** A full disk must not stop the jobs. It is the run's fault until a later try has stored everything. */
async function store(run: RunRecord, files: readonly string[]): Promise<void> {
  run.seconds = (Date.now() - Date.parse(run.started)) / 1000;
  run.faults = [];
  for (const file of files) await writeRun(file, run).catch((error: unknown) => run.faults.push(messageOf(error)));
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
