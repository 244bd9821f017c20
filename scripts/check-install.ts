// Installs mtrom as a user would, outside the checkout and with no FPGA tool on PATH, and uses it there.
// With --node VERSION it does so under that version of Node, which it takes from the npm package `node`.
import assert from 'node:assert/strict';
import { mkdir, mkdtemp, readFile, readdir, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { $ } from 'zx';
import { packagePath } from '../harness/common/package.js';

const SPEC = `inputs: [go]
resources: { lamp: { width: 2, ops: { red: 1, green: 2 } } }
start: go
flow: [do: { lamp: red }, { do: { lamp: green }, until: go }]
`;

const MISSPELT = `import { defineSpec } from 'mtrom';
// @ts-expect-error: there is no such op
export const wrong = () => defineSpec({ name: 'a', resources: { a: { width: 1, ops: { on: 1 } } }, flow: [{ do: { a: 'no' } }] });
`;

const { node: version } = parseArgs({ options: { node: { type: 'string' } } }).values;
const root = await mkdtemp(join(tmpdir(), 'mtrom install '));

async function nodeToUse(): Promise<string> {
  if (version === undefined) return process.execPath;
  const platform = `node-${process.platform}-${process.arch}`;
  await $`npm install --prefix ${join(root, 'node')} --silent ${platform}@${version}`;
  return join(root, 'node/node_modules', platform, 'bin/node');
}

/** A folder for PATH with Node, npx and a shell in it, and nothing else. */
async function barePath(node: string): Promise<string> {
  const folder = join(root, 'bin');
  await mkdir(folder);
  await symlink(node, join(folder, 'node'));
  await symlink(join(dirname(process.execPath), 'npx'), join(folder, 'npx'));
  await symlink('/bin/sh', join(folder, 'sh'));
  return folder;
}

async function snapshot(folder: string): Promise<string[]> {
  const names = (await readdir(folder, { recursive: true })).sort();
  return Promise.all(names.map(async (name) => `${name} ${(await stat(join(folder, name))).mtimeMs}`));
}

async function tryOut(name: string, source: string, PATH: string): Promise<void> {
  const cwd = join(root, name);
  await mkdir(cwd);
  const example = /```ts\n(.*?)```/s.exec(await readFile(packagePath('docs/api.md'), 'utf8'))?.[1] ?? '';
  const files = {
    'package.json': '{ "type": "module" }',
    'my lamp.yaml': SPEC,
    'main.ts': example,
    'wrong.ts': MISSPELT,
  };
  for (const [file, text] of Object.entries(files)) await writeFile(join(cwd, file), text);
  await $({ cwd })`npm install --silent ${source} typescript@5.9 @types/node@20`;
  await $({ cwd })`npx tsc --strict --module nodenext --target es2022 main.ts wrong.ts`;

  const installed = join(cwd, 'node_modules/mtrom');
  const before = await snapshot(installed);
  const bare = $({ cwd, quiet: true, env: { ...process.env, PATH, MTROM_CACHE: join(root, 'a cache') } });
  const outputs = [await bare`npx mtrom run ${'my lamp.yaml'}`, await bare`node main.js`];
  for (const { stdout } of outputs) assert.match(stdout, /^PASS \w+ on the virtual board/m);
  assert.deepEqual(await snapshot(installed), before, 'a run wrote into the package');
  console.log(`Installed ${name}: the command and the library pass on Node ${(await bare`node -v`).valueOf()}.`);
}

try {
  const PATH = await barePath(await nodeToUse());
  await $({ cwd: packagePath() })`npm pack --silent --pack-destination ${root}`;
  const tarball = (await readdir(root)).find((name) => name.endsWith('.tgz')) ?? '';
  await tryOut('from a tarball', join(root, tarball), PATH);
  await tryOut('from git', `git+${pathToFileURL(packagePath()).href}`, PATH);
} finally {
  await rm(root, { recursive: true, force: true });
}
