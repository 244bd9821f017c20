import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

const require = createRequire(import.meta.url);
// A package can resolve its own name, which works from the sources and from dist/ alike.
const manifest = require.resolve('mtrom/package.json');

export const { version } = require(manifest) as { version: string };

/** The path of a file that ships with mtrom, such as `rtl/uart_rx.v`. */
export function packagePath(...segments: string[]): string {
  return join(dirname(manifest), ...segments);
}

/** The words that start one of scripts/ in a process of its own. Run from its sources, mtrom needs tsx there too. */
export function scriptCommand(name: string, ...nodeFlags: string[]): string[] {
  const script = import.meta.url.endsWith('.ts')
    ? ['--import', pathToFileURL(require.resolve('tsx')).href, packagePath('scripts', `${name}.ts`)]
    : [packagePath('dist/scripts', `${name}.js`)];
  return [process.execPath, ...nodeFlags, ...script];
}
