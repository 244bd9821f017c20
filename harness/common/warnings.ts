import type { TaskOptions } from './task.js';

const PREFIX = 'warning: ';

/**
 * Gives a task that passes its progress on to `outer`, and the list that fills with the warnings raised in it, without
 * their prefix. A warning that is raised again is neither listed nor passed on again.
 */
export function collectWarnings<Task extends TaskOptions>(outer: Task): { task: Task; warnings: readonly string[] } {
  const warnings: string[] = [];
  const onProgress = (line: string): void => {
    // A step may put its name first, as in "auto for gcd: warning: ...".
    if (line.startsWith(PREFIX) || line.includes(`: ${PREFIX}`)) {
      const warning = line.replace(PREFIX, '');
      if (warnings.includes(warning)) return;
      warnings.push(warning);
    }
    outer.onProgress?.(line);
  };
  return { task: { ...outer, onProgress }, warnings };
}

/** Whether a warning is about a line of Verilog, and so stands whatever the stimulus is. */
export const isAboutSource = (warning: string): boolean => /^.+?\.s?vh?:\d+: /i.test(warning);

/** Gives a task that keeps the warnings about Verilog back, until `release` passes them on. */
export function holdSourceWarnings<Task extends TaskOptions>(
  outer: Task,
): { task: Task; held: string[]; release: () => void } {
  const held: string[] = [];
  const onProgress = (line: string): void => {
    if (line.startsWith(PREFIX) && isAboutSource(line)) held.push(line);
    else outer.onProgress?.(line);
  };
  return {
    task: { ...outer, onProgress },
    held,
    release: () => held.splice(0).forEach((line) => outer.onProgress?.(line)),
  };
}

export function warn({ onProgress }: TaskOptions, warning: string): void {
  onProgress?.(PREFIX + warning);
}
