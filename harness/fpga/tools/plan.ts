import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { isAbsolute, join, posix } from 'node:path';
import pLimit from 'p-limit';
import type { TaskOptions } from '../../common/task.js';
import type { Tool, Toolchain } from '../ice40/toolchain.js';
import { cached, hashOf, type CacheEntry } from './cache.js';
import { ToolError, runJob, type ToolJob } from './process.js';

const DEADLINE_SECONDS = 600;
/** However many plans are under way, a tool has a core to itself while its deadline runs. */
export const onFreeCore = pLimit(availableParallelism());

export interface ToolStep extends Pick<ToolJob, 'findStall'> {
  readonly tool: Tool;
  readonly args: readonly string[];
  /** What a person who waits is told. */
  readonly progress?: string;
  /** If set, a failure ends the plan and goes to its reader, which may make a result of it. */
  readonly mayFail?: boolean;
}

/** Work for the tools. */
export interface ToolPlan {
  readonly kind: string;
  /** By path. A full path is put below the work folder, which is the root of all that a WebAssembly tool sees. */
  readonly sources: Readonly<Record<string, string>>;
  readonly steps: readonly ToolStep[];
}

/** A hash of all that decides a plan's result. */
export function fingerprint({ sources, steps }: ToolPlan, { versions }: Toolchain): string {
  // icepack tells no version, and comes with nextpnr.
  const versionOf = (tool: Tool): string => (tool === 'yosys' ? versions.yosys : versions.nextpnr);
  return hashOf([sources, versions.toolchain, steps.map(({ tool, args }) => [tool, args, versionOf(tool)])]);
}

export function logPath(folder: string, tool: Tool): string {
  return join(folder, `${tool}.log`);
}

/** Carries out a plan, unless the cache has it. `read` takes the result from the folder in which the tools ran. */
export function execute<Value>(
  plan: ToolPlan,
  toolchain: Toolchain,
  read: (folder: string, failure?: ToolError) => Promise<Value>,
  task?: TaskOptions,
): Promise<CacheEntry<Value>> {
  return cached(plan.kind, fingerprint(plan, toolchain), async (folder) => {
    for (const [name, text] of Object.entries(plan.sources)) await writeSource(folder, name, text);
    const value = await read(folder, await runSteps(plan, toolchain, folder, task));
    // A cache entry is flat.
    const entries = await readdir(folder, { withFileTypes: true });
    for (const entry of entries) if (entry.isDirectory()) await rm(join(folder, entry.name), { recursive: true });
    return value;
  });
}

async function writeSource(folder: string, name: string, text: string): Promise<void> {
  // The path is not tidied, since `a/../b` can be opened only if `a` is there. Windows allows no colon in it.
  const path = `${folder}/${isAbsolute(name) ? posix.normalize(name).replace(':', '%3A') : name}`;
  await mkdir(posix.dirname(path), { recursive: true });
  await writeFile(path, text);
}

async function runSteps(
  { steps }: ToolPlan,
  toolchain: Toolchain,
  cwd: string,
  task?: TaskOptions,
): Promise<ToolError | undefined> {
  for (const { tool, args, progress, mayFail, findStall } of steps) {
    const limits = { deadline: DEADLINE_SECONDS, findStall };
    const job = { name: tool, ...toolchain.command(tool, args), cwd, log: logPath(cwd, tool), ...limits };
    if (progress) task?.onProgress?.(progress);
    try {
      await onFreeCore(() => runJob(job, task));
    } catch (error) {
      if (mayFail && error instanceof ToolError) return error;
      throw error;
    }
  }
  return undefined;
}
