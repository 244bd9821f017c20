import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { packagePath } from '../../harness/package.js';

const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;

/** What follows `node` to start the command line from its sources. */
export const MTROM = ['--import', tsx, packagePath('scripts/mtrom.ts')];

export function mtrom(args: string[], { cwd = packagePath(), env = {} } = {}) {
  return new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    execFile(process.execPath, [...MTROM, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? String(error.signal)) : 0, stdout, stderr }),
    );
  });
}
