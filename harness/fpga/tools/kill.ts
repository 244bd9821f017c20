import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

/** Kills a process and its descendants. It needs no `ps`, which containers often lack. */
export function killTree(pid: number | undefined): void {
  if (pid === undefined) return;
  if (process.platform === 'win32') return void spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
  // Stopped first, so that it starts no child after they have been listed.
  ignoringErrors(() => process.kill(pid, 'SIGSTOP'));
  childrenOf(pid).forEach(killTree);
  ignoringErrors(() => process.kill(pid, 'SIGKILL'));
}

function childrenOf(parent: number): number[] {
  if (process.platform !== 'linux') {
    const { stdout } = spawnSync('pgrep', ['-P', String(parent)], { encoding: 'utf8' });
    return stdout?.match(/\d+/g)?.map(Number) ?? [];
  }
  const pids = ignoringErrors(() => readdirSync('/proc').map(Number).filter(Number.isInteger)) ?? [];
  return pids.filter((pid) =>
    ignoringErrors(() => readFileSync(`/proc/${pid}/status`).includes(`\nPPid:\t${parent}\n`)),
  );
}

/** A process can end at any moment. */
function ignoringErrors<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
