import { join } from 'shlex';
import { BENCH_OPTIONS } from '../../bench/options.js';
import { isList } from '../../common/lists.js';
import type { RunSettings } from './options.js';

const FLAGS = [
  ...['board', 'baud', 'clock', 'arch', 'partition', 'rtl', 'datapath', 'top', 'include', 'toolchain', 'port'],
  ...['programmer', 'model', 'vectors', 'soak', 'cycles', 'duration', 'seed', 'library', 'data', 'expect'],
  ...['target', 'coresRoot', 'dsp', 'spram', 'placeSeed', 'pcf', ...BENCH_OPTIONS],
] as (keyof RunSettings)[];

const flagFor = (name: string): string =>
  name === 'plusargs' ? '--plusarg' : `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** The flags that take NAME=VALUE. */
const PAIRS = { param: 'params', define: 'defines', map: 'map' } as const;

/** The command line that makes the same run. Vectors and a model that are not in a file are left out. */
export function repeatCommand(file: string, options: RunSettings, command = 'run'): string {
  const flags = FLAGS.flatMap((name) =>
    (isList(options[name]) ? (options[name] as unknown[]) : [options[name]]).flatMap((value) => {
      if (typeof value === 'string' || typeof value === 'number') return [flagFor(name), String(value)];
      return value === true ? [flagFor(name)] : [];
    }),
  );
  const pairs = Object.entries(PAIRS).flatMap(([flag, name]) =>
    Object.entries(options[name] ?? {}).flatMap(([key, value]) => [`--${flag}`, `${key}=${value}`]),
  );
  const negated = (['program', 'prove'] as const)
    .filter((name) => options[name] === false)
    .map((name) => `--no-${name}`);
  return join(['mtrom', command, file.startsWith('-') ? `./${file}` : file, ...flags, ...pairs, ...negated]);
}
