import { chmodSync, readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { scratch } from './files.js';

/** Sets an environment variable until the running test ends. */
export function setEnv(name: string, value: string) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Puts shell scripts at the front of PATH for the running test. Each finds its folder in `$here`. */
export function fakePrograms(scripts: Record<string, string>) {
  const files = Object.entries(scripts).map(([name, body]) => [name, `#!/bin/sh\nhere="\${0%/*}"\n${body}\n`]);
  const path = scratch(Object.fromEntries(files));
  for (const name of Object.keys(scripts)) chmodSync(path(name), 0o755);
  setEnv('PATH', `${path()}${delimiter}${process.env.PATH}`);
  return path;
}

/** An empty cache for the running test, in a folder whose name would trip a shell. */
export function privateCache() {
  const folder = scratch()(`the "cache" of $USER's`);
  setEnv('MTROM_CACHE', folder);
  return folder;
}

export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    // An orphan stays as a zombie where nothing reaps it.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
