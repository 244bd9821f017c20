// The command line as it is shipped, for the tests that need a process of its own. Importing this builds dist/.
import { execFile, execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { globSync } from 'tinyglobby';
import { tryLock } from '../../harness/common/lock.js';
import { packagePath } from '../../harness/common/package.js';
import { ALL } from './tiers.js';

/** What follows `node` to start the command line. */
export const MTROM = [packagePath('dist/scripts/mtrom.js')];

const changedAt = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

async function buildIfStale() {
  let unlock;
  while (!(unlock = await tryLock('folder', packagePath('dist')))) await sleep(100);
  try {
    const sources = globSync(['harness/**', 'scripts/**', '*.json'], { cwd: packagePath(), absolute: true });
    if (sources.some((file) => changedAt(file) > changedAt(MTROM[0])))
      execSync('npm run --silent build', { cwd: packagePath() });
  } finally {
    await unlock();
  }
}

if (ALL) await buildIfStale();

export function spawnMtrom(args: string[], { cwd = packagePath(), env = {} } = {}) {
  return new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    execFile(process.execPath, [...MTROM, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? String(error.signal)) : 0, stdout, stderr }),
    );
  });
}
