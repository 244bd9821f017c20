import { execFile } from 'node:child_process';
import { packagePath } from '../../harness/common/package.js';

/** What follows `node` to start the command line. */
export const MTROM = [packagePath('dist/scripts/mtrom.js')];

export function mtrom(args: string[], { cwd = packagePath(), env = {} } = {}) {
  return new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    execFile(process.execPath, [...MTROM, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? String(error.signal)) : 0, stdout, stderr }),
    );
  });
}
