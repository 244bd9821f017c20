// Bundles the command line. Loading its several hundred modules one by one would take most of its start-up.
import { readFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { packagePath } from '../harness/common/package.js';

/** What every command needs. The rest is loaded when it is used, and some of it is native. */
const BUNDLED = ['commander', 'fastest-levenshtein', 'yaml', 'zod'];

const { dependencies } = JSON.parse(await readFile(packagePath('package.json'), 'utf8')) as { dependencies: object };

await build({
  entryPoints: [packagePath('scripts/cli/mtrom.ts')],
  outdir: packagePath('dist/scripts'),
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // The CommonJS packages among them require Node's own modules.
  banner: {
    js: "import { createRequire as mtromRequire } from 'node:module'; const require = mtromRequire(import.meta.url);",
  },
});
