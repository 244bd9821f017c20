import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { TaskOptions } from '../../common/task.js';
import { cached, hashOf, type CacheEntry } from './cache.js';
import { runJob, type ToolJob } from './process.js';
import type { Tool, Toolchain } from './toolchain.js';

const DEADLINE_SECONDS = 600;
/** However many plans are under way, a tool has a core to itself while its deadline runs. */
export const onFreeCore = pLimit(availableParallelism());

export interface ToolStep extends Pick<ToolJob, 'meanwhile'> {
  readonly tool: Tool;
  readonly args: readonly string[];
  /** What a person who waits is told. */
  readonly progress?: string;
}

/** Work for the tools. */
export interface ToolPlan {
  readonly kind: string;
  /** By file name. */
  readonly sources: Readonly<Record<string, string>>;
  readonly steps: readonly ToolStep[];
}

/** A hash of all that decides a plan's result. */
export function fingerprint({ sources, steps }: ToolPlan, { versions }: Toolchain): string {
  // icepack tells no version, and comes with nextpnr.
  const versionOf = (tool: Tool): string => (tool === 'yosys' ? versions.yosys : versions.nextpnr);
  return hashOf([sources, versions.toolchain, steps.map(({ tool, args }) => [tool, args, versionOf(tool)])]);
}

export function logOf(folder: string, tool: Tool): string {
  return join(folder, `${tool}.log`);
}

/** Carries out a plan, unless the cache has it. `read` takes the result from the folder in which the tools ran. */
export function execute<Value>(
  plan: ToolPlan,
  toolchain: Toolchain,
  read: (folder: string) => Promise<Value>,
  task?: TaskOptions,
): Promise<CacheEntry<Value>> {
  return cached(plan.kind, fingerprint(plan, toolchain), async (folder) => {
    for (const [name, text] of Object.entries(plan.sources)) await writeFile(join(folder, name), text);
    for (const { tool, args, progress, meanwhile } of plan.steps) {
      const command = toolchain.command(tool, args);
      const job = {
        name: tool,
        ...command,
        cwd: folder,
        log: logOf(folder, tool),
        deadline: DEADLINE_SECONDS,
        meanwhile,
      };
      if (progress) task?.onProgress?.(progress);
      await onFreeCore(() => runJob(job, task));
    }
    return read(folder);
  });
}
