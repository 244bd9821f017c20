import { setTimeout as sleep } from 'node:timers/promises';
import { attach } from '../../board/attach.js';
import type { RigOptions } from '../../board/serial/options.js';
import type { Target } from '../../board/target.js';
import { RigError } from '../../common/errors.js';
import { retry } from '../../common/retry.js';
import type { TaskOptions } from '../../common/task.js';
import type { Build } from '../../fpga/ice40/bitstream.js';
import { Pool } from './pool.js';

/** A board that this many builds in a row could not get onto is left alone, lest each job wait for it in turn. */
const FAILED_BUILDS_TO_RETIRE = 3;
/** Time for a USB bridge to come back. */
const PAUSE_MS = 500;

/** Hands out the boards of a group to jobs. Rig faults, and nothing else, are tried again. */
export class BoardPool {
  /** What the run's report should say of the boards. */
  readonly notes: string[] = [];
  private readonly pool: Pool<RigOptions>;
  private readonly failedBuilds = new Map<RigOptions, Set<string>>();

  constructor(
    rigs: readonly RigOptions[],
    private readonly retries: number,
    /** Gets each note or warning about a board, such as where its flash is backed up, when it is first given. */
    private readonly onNotice?: (line: string) => void,
  ) {
    this.pool = new Pool(rigs);
  }

  /** Does `work` on a board that holds `build`. After a RigError it tells `onRetry`, and goes on where it can. */
  async use(
    build: Build,
    work: (target: Target, rig: RigOptions) => Promise<void>,
    onRetry: (fault: RigError) => void,
    task: TaskOptions,
  ): Promise<void> {
    const tried: RigOptions[] = [];
    let fault: RigError | undefined;
    const attempt = async (): Promise<void> => {
      const rig = await this.pool.take(tried);
      if (!rig) throw fault ?? new RigError(['No board is left to run on.', ...this.notes].join('\n'));
      try {
        if (fault) onRetry(fault);
        if (tried.includes(rig)) await sleep(PAUSE_MS, undefined, { signal: task.signal });
        tried.push(rig);
        const target = await this.attach(build, rig, task);
        await work(target, rig).finally(() => target.close());
      } finally {
        this.pool.release(rig, this.isDead(rig));
      }
    };
    const attempts = this.retries + 1;
    await retry(attempt, { on: RigError, attempts, onRetry: (error) => (fault = error), signal: task.signal });
  }

  private async attach(build: Build, rig: RigOptions, task: TaskOptions): Promise<Target> {
    try {
      task.signal?.throwIfAborted();
      const target = await attach(build, rig, { ...task, onProgress: (line) => this.relay(line, rig, task) });
      this.failedBuilds.delete(rig);
      return target;
    } catch (error) {
      if (error instanceof RigError && rig.port !== undefined && !task.signal?.aborted) {
        this.failedBuilds.set(rig, (this.failedBuilds.get(rig) ?? new Set<string>()).add(build.id));
        if (this.isDead(rig)) this.notes.push(`The board at ${rig.port} was given up: ${error.message}`);
      }
      throw error;
    }
  }

  private relay(line: string, { port }: RigOptions, task: TaskOptions): void {
    task.onProgress?.(line);
    const [, kind, text] = /^(note|warning): (.*)/.exec(line) ?? [];
    const note = `The board at ${port}: ${text}`;
    if (!kind || this.notes.includes(note)) return;
    this.notes.push(note);
    this.onNotice?.(`${kind}: ${note}`);
  }

  private isDead(rig: RigOptions): boolean {
    return (this.failedBuilds.get(rig)?.size ?? 0) >= FAILED_BUILDS_TO_RETIRE;
  }
}
