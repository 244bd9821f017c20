import { existsSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect } from 'vitest';
import { packagePath } from '../../../harness/common/package.js';
import { scratch } from '../../support/files.js';
import { beforeAllWith } from '../../support/tools.js';
import { RIG_TOOLS, STICK, buildFor, expectBytes, ownersData, rig, test } from '../flash/rig.js';
import { SPEC } from './stand-in.js';

const BREAKER = 'iCEBreaker V1.0e';
const LATTICE = 'Lattice FTUSB Interface Cable';

let builds;
beforeAllWith(RIG_TOOLS, async () => {
  builds = await Promise.all(['icebreaker', 'icestick'].map((board) => buildFor({ board })));
});

/** Opens a board through the library, and prints the error if there is one. */
function openScript(options) {
  const library = JSON.stringify(pathToFileURL(packagePath('dist/harness/index.js')).href);
  const source = `import { open } from ${library};
    await open(...${JSON.stringify([SPEC, options])}).then(
      (driver) => driver.close(),
      (error) => { console.error(error.message); process.exitCode = error.exitCode; });`;
  return [process.execPath, scratch({ 'open.mjs': source })('open.mjs')];
}

describe('a board that says it is another', () => {
  const flags = [...STICK, '--port', 'auto'];
  test.for([
    ['run', ({ tryRun }, env) => tryRun(STICK, env)],
    ['run at its path', ({ tryRun }, env) => tryRun([...STICK, '--port', '/dev/ttyUSB1', '--json'], env)],
    ['restore', ({ mtrom }, env) => mtrom(['restore', ...flags], env)],
    ['doctor', ({ mtrom }, env) => mtrom(['doctor', ...flags], env)],
    ['open', ({ exec }, env) => exec(openScript({ board: 'icestick', port: 'auto' }), { env })],
  ])('is refused by %s, before anything is built', async ([, command]) => {
    const bench = await rig({ builds, product: BREAKER, holding: ownersData() });
    const [before, cache] = [bench.board.flash(), scratch()];
    const { code, stdout, stderr } = await command(bench, { MTROM_CACHE: cache() });
    expect(stdout + stderr).toMatch(/calls itself "iCEBreaker V1.0e", so it is not the iCEstick.*--board icebreaker\./);
    expect(code).toBe(3);
    expect(existsSync(cache('bitstream-v1'))).toBe(false);
    expect(bench.board.boots).toBe(0);
    expectBytes(bench.board.flash(), before);
  });

  test('is refused by a suite too', async () => {
    const { board, mtrom } = await rig({ builds, product: BREAKER });
    const boards = [{ board: 'icestick', port: 'auto', timeout: 0.3 }];
    const path = scratch({ 'suite.json': JSON.stringify({ specs: [SPEC], boards, area: false, soak: false }) });
    const { code, output } = await mtrom(['regress', path('suite.json'), '--out', path('out')]);
    expect([code, output]).toEqual([3, expect.stringContaining('so it is not the iCEstick')]);
    expect(board.boots).toBe(0);
  });
});

test('a string that two boards share is not guessed from', async () => {
  const { board, tryRun, run, restore } = await rig({ builds, product: LATTICE, holding: ownersData() });
  const before = board.flash();
  const { code, stderr } = await tryRun([]);
  expect([code, stderr]).toEqual([3, expect.stringContaining('Give --board hx8k-breakout or --board icestick.')]);
  await run(STICK);
  await restore();
  expectBytes(board.flash(), before);
});

test('--port auto takes the board that --board names, among others with the same bridge', async () => {
  const { boards, run } = await rig({ builds, product: BREAKER }, { builds, product: LATTICE }, { builds });
  expect((await run(STICK)).stdout).toMatch(/^PASS four_loops on icestick at \/dev\/ttyUSB3/);
  expect(boards.map(({ boots }) => boots > 0)).toEqual([false, true, false]);
});

test("a user's own file for the same chip is taken", async () => {
  const path = scratch();
  const pcf = packagePath('constraints/icebreaker.pcf');
  const file = { formatVersion: 1, device: 'up5k', package: 'sg48', clockHz: 12e6, baud: 1e6, pcf };
  writeFileSync(path('lab.json'), JSON.stringify({ ...file, usb: { id: '0403:6010', interface: 1 } }));
  const { run } = await rig({ builds: [await buildFor({ board: path('lab.json') })], product: BREAKER });
  expect((await run(['--board', path('lab.json'), '--programmer', 'iceprog'])).stdout).toMatch(
    /^PASS four_loops on lab/,
  );
});
