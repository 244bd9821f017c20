import { join } from 'shlex';
import type { RunOptions } from './options.js';

const FLAGS = [
  'board',
  'baud',
  'arch',
  'partition',
  'rtl',
  'toolchain',
  'port',
  'programmer',
  'vectors',
  'soak',
  'cycles',
  'duration',
  'seed',
] as const;

/** The command line that makes the same run. Vectors that are not in a file are left out. */
export function repeatCommand(specFile: string, options: RunOptions): string {
  const flags = FLAGS.flatMap((name) => {
    const value = options[name];
    if (typeof value === 'string' || typeof value === 'number') return [`--${name}`, String(value)];
    return value === true ? [`--${name}`] : [];
  });
  const spec = specFile.startsWith('-') ? `./${specFile}` : specFile;
  return join(['mtrom', 'run', spec, ...flags, ...(options.program === false ? ['--no-program'] : [])]);
}
