import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

/** Ends a process and all that it started. zx's own way throws past every handler where `ps` is not installed. */
export function killTree(pid: number | undefined): void {
  if (pid === undefined) return;
  if (process.platform === 'win32') return void spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
  const children = childrenOf(pid);
  unlessGone(() => process.kill(pid, 'SIGKILL'));
  children.forEach(killTree);
}

function childrenOf(parent: number): number[] {
  if (process.platform !== 'linux') {
    const { stdout } = spawnSync('pgrep', ['-P', String(parent)], { encoding: 'utf8' });
    return stdout?.match(/\d+/g)?.map(Number) ?? [];
  }
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  return pids.filter((pid) => unlessGone(() => readFileSync(`/proc/${pid}/status`).includes(`\nPPid:\t${parent}\n`)));
}

function unlessGone(action: () => boolean): boolean {
  try {
    return action();
  } catch {
    return false;
  }
}
