import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../common/errors.js';
import { writeRun } from './history.js';
import type { RunRecord } from './record.js';

/** A record is written whole. The pause before that grows with it, so writing takes a fixed share of a run's time. */
const PAUSE_MS_PER_JOB = 0.5;

/** Keeps the stored copies of a run's record up to date. Jobs that end close together share one write. */
export class Recorder {
  private writing = Promise.resolve();
  private isQueued = false;
  private readonly finished = new AbortController();

  /** Throws if the record cannot be stored at all. */
  static async start(run: RunRecord, files: readonly string[]): Promise<Recorder> {
    for (const file of files) await writeRun(file, run);
    return new Recorder(run, files);
  }

  private constructor(
    private readonly run: RunRecord,
    private readonly files: readonly string[],
  ) {}

  /** Ends once a write has ended that has all of the record as it is now. */
  save(): Promise<void> {
    if (!this.isQueued) this.writing = this.writing.then(() => this.write());
    this.isQueued = true;
    return this.writing;
  }

  finish(): Promise<void> {
    this.finished.abort();
    return this.save();
  }

  /** A full disk must not stop the jobs. It is the run's fault until a later try has stored everything. */
  private async write(): Promise<void> {
    const { run, files, finished } = this;
    await sleep(PAUSE_MS_PER_JOB * run.jobs.length, undefined, { signal: finished.signal }).catch(() => undefined);
    this.isQueued = false;
    run.seconds = (Date.now() - Date.parse(run.started)) / 1000;
    run.faults = [];
    for (const file of files) await writeRun(file, run).catch((error: unknown) => run.faults.push(messageOf(error)));
  }
}
