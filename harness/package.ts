import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
// A package can resolve its own name, which works from the sources and from dist/ alike.
const manifest = require.resolve('mtrom/package.json');

export const { version } = require(manifest) as { version: string };

/** The path of a file that ships with mtrom, such as `rtl/uart_rx.v`. */
export function packagePath(...segments: string[]): string {
  return join(dirname(manifest), ...segments);
}
