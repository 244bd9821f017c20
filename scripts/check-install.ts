// Installs mtrom as a user would, outside the checkout and with no FPGA tool on PATH, and uses it there.
// It checks the Node that runs it, and needs socat.
import assert from 'node:assert/strict';
import { mkdir, mkdtemp, readFile, readdir, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { $, type Shell } from 'zx';
import { packagePath } from '../harness/common/package.js';
import { loadBoard } from '../harness/fpga/boards/load.js';
import { ROUTED } from '../harness/fpga/ice40/nextpnr.js';
import type { RunResult } from '../harness/jobs/run/result.js';
import { behindTerminal } from './measure/peers/terminal.js';

const SPEC = `inputs: [go]
resources: { lamp: { width: 2, ops: { red: 1, green: 2 } } }
start: go
flow: [do: { lamp: red }, { do: { lamp: green }, until: go }]
`;

const MISSPELT = `import { defineSpec } from 'mtrom';
// @ts-expect-error: there is no such op
export const wrong = () => defineSpec({ name: 'a', resources: { a: { width: 1, ops: { on: 1 } } }, flow: [{ do: { a: 'no' } }] });
`;

const VITEST_TEST = `import { expect, test } from 'mtrom/vitest';
test('lamp', { timeout: 600_000 }, async ({ board }) => {
  expect(await board.run('my lamp.yaml', { cycles: 10 })).toMatchReference();
});
// @ts-expect-error: the matcher has a type, and takes no argument
export const wrong = () => expect(0).toMatchReference(1);
`;

const STREAMED_CYCLES = 50_000;
/** A host that sees replies late repeats thousands of requests. A busy machine may repeat a few. */
const MAX_RETRIES = 200;

const root = await mkdtemp(join(tmpdir(), 'mtrom install '));

/** A folder for PATH with Node, npx and a shell in it, and nothing else. */
async function barePath(): Promise<string> {
  const folder = join(root, 'bin');
  await mkdir(folder);
  await symlink(process.execPath, join(folder, 'node'));
  await symlink(join(dirname(process.execPath), 'npx'), join(folder, 'npx'));
  await symlink('/bin/sh', join(folder, 'sh'));
  return folder;
}

async function snapshot(folder: string): Promise<string[]> {
  const names = (await readdir(folder, { recursive: true })).sort();
  return Promise.all(names.map(async (name) => `${name} ${(await stat(join(folder, name))).mtimeMs}`));
}

/** Streams vectors through serialport's native binding, to a board that runs what the installed package built. */
async function streamThroughTerminal(bare: Shell): Promise<string> {
  const build = await bare`npx mtrom build ${'my lamp.yaml'} --json`;
  const { bitstream, baud } = JSON.parse(build.stdout) as { bitstream: string; baud: number };
  const design = { netlistFile: join(dirname(bitstream), ROUTED), clockHz: (await loadBoard()).clockHz, baud };
  const flags = ['--no-program', '--timeout', 60, '--cycles', STREAMED_CYCLES, '--json'];
  const run = await behindTerminal(design, join(root, 'tty'), async (port) => {
    const { stdout } = await bare`npx mtrom run ${'my lamp.yaml'} --port ${port} ${flags}`;
    return JSON.parse(stdout) as RunResult;
  });
  assert.deepEqual([run.result, run.target, run.cycles], ['pass', 'serial', STREAMED_CYCLES]);
  assert.ok(run.retries <= MAX_RETRIES, `${run.retries} requests were repeated on a link that loses nothing`);
  return `${run.cycles} cycles through a pseudo-terminal with ${run.retries} retries`;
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
    'lamp.test.ts': VITEST_TEST,
  };
  for (const [file, text] of Object.entries(files)) await writeFile(join(cwd, file), text);
  const bare = $({ cwd, quiet: true, env: { ...process.env, PATH, MTROM_CACHE: join(root, 'a cache') } });
  const { node } = process.versions;
  // Vitest 5 needs Node 22, and its types too.
  const [vitest, types] = parseInt(node) < 22 ? ['vitest@4', '@types/node@20'] : ['vitest@5', '@types/node@22'];
  await $({ cwd })`npm install --silent ${source} typescript@5.9 ${types} ${vitest}`;
  const tsc = ['tsc', '--strict', '--module', 'nodenext', '--target', 'es2022'];
  await $({ cwd })`npx ${tsc} main.ts wrong.ts`;
  await $({ cwd })`npx ${tsc} --noEmit lamp.test.ts`;

  const installed = join(cwd, 'node_modules/mtrom');
  const before = await snapshot(installed);
  const outputs = [await bare`npx mtrom run ${'my lamp.yaml'}`, await bare`node main.js`];
  for (const { stdout } of outputs) assert.match(stdout, /^PASS \w+ on the virtual board/m);
  await bare`npx vitest run`;
  const stream = await streamThroughTerminal(bare);
  assert.deepEqual(await snapshot(installed), before, 'a run wrote into the package');
  console.log(`Installed ${name}: on Node ${node} the command, the library and ${vitest} pass, and ${stream}.`);
}

try {
  const PATH = await barePath();
  await $({ cwd: packagePath() })`npm pack --silent --pack-destination ${root}`;
  const tarball = (await readdir(root)).find((name) => name.endsWith('.tgz')) ?? '';
  await tryOut('from a tarball', join(root, tarball), PATH);
  await tryOut('from git', `git+${pathToFileURL(packagePath()).href}`, PATH);
} finally {
  await rm(root, { recursive: true, force: true });
}
