import { copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { $ } from 'zx/core';
import { packagePath } from '../../../harness/common/package.js';
import { marked } from '../../../harness/fpga/ice40/image.js';
import { fixture, scratch } from '../../support/files.js';
import { fakePrograms } from '../../support/programs.js';
import { beforeAllWith, testWith } from '../../support/tools.js';
import { SPEC } from '../serial/stand-in.js';
import {
  BLOCK,
  RIG_TOOLS,
  SLOW_STICK,
  STICK,
  backupNamedIn,
  buildFor,
  expectBytes,
  ownersData,
  rig,
  test,
} from './rig.js';

let builds;
beforeAllWith(RIG_TOOLS, async () => {
  const flags = [{ board: 'icestick' }, { board: 'icestick', baud: 500_000 }, { board: 'hx8k-breakout' }];
  builds = await Promise.all(flags.map(buildFor));
});

/** A board with its owner's data in the flash, and a copy of that flash. */
async function owned(options = {}) {
  const bench = await rig({ builds, holding: ownersData(), ...options });
  return { ...bench, before: bench.board.flash() };
}

describe.for([
  ['iceprog', []],
  ['openFPGALoader', ['--programmer', 'openFPGALoader']],
])('%s', ([, programmer]) => {
  test('brings a flash back byte for byte after two runs, and a second restore writes nothing', async () => {
    const { board, before, run, restore, stored } = await owned();
    const first = await run([...STICK, ...programmer]);
    expect(first.stderr).toMatch(/backed up in [^]*^Programming/m);
    const backup = backupNamedIn(first);
    expectBytes(backup, before.subarray(0, BLOCK));
    expectBytes(board.flash().subarray(BLOCK / 2), before.subarray(BLOCK / 2));

    expect(backupNamedIn(await run([...SLOW_STICK, ...programmer]))).toBe(backup);
    expect(JSON.parse((await restore(...programmer, '--json')).stdout)).toMatchObject({ result: 'restored', backup });
    expectBytes(board.flash(), before);
    expect(stored()).toEqual([backup]);

    const again = await restore(...programmer);
    expect(again.stdout).toContain('already');
    expect(again.stderr).not.toContain('Writing');
  });

  test('brings back a blank flash, from which the FPGA does not start', async () => {
    const { board, before, run, restore } = await owned({ holding: undefined });
    await run([...STICK, ...programmer]);
    await restore(...programmer);
    expectBytes(board.flash(), before);
  });

  test('does not write a flash that reads differently each time', async () => {
    const { board, before, tryRun, stored } = await owned({ fault: 'noisy-reads' });
    expect(await tryRun([...STICK, ...programmer])).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('Two reads of the flash differ'),
    });
    expectBytes(board.flash(), before);
    expect(stored()).toEqual([]);
  });

  test('fails a restore that did not reach the flash, and succeeds later', async () => {
    const { board, before, run, restore, mtrom } = await owned();
    await run([...STICK, ...programmer]);
    writeFileSync(board.file('ignore-writes'), '');
    expect((await mtrom(['restore', ...programmer])).code).toBe(3);
    rmSync(board.file('ignore-writes'));
    await restore(...programmer);
    expectBytes(board.flash(), before);
  });
});

test('a restore verifies by itself where the programmer does not', async () => {
  const { board, run, mtrom } = await owned();
  await run(STICK);
  writeFileSync(board.file('ignore-writes'), '');
  const { code, stderr } = await mtrom(['restore', '--programmer', 'iceprog -X']);
  expect([code, stderr]).toEqual([3, expect.stringContaining('does not read back')]);
});

const testBuilding = testWith(...RIG_TOOLS, 'yosys', 'nextpnr-ice40', 'icepack');

testBuilding("an owner's real design, which echoes its UART, runs again after a restore", async () => {
  const path = scratch({
    'echo.v': 'module echo(input clk, rx, output reg tx); always @(posedge clk) tx <= rx; endmodule',
  });
  const tool = $({ cwd: path(), quiet: true });
  await tool`yosys -p ${'synth_ice40 -json echo.json'} echo.v`;
  const pcf = packagePath('constraints/icestick.pcf');
  await tool`nextpnr-ice40 --hx1k --package tq144 --pcf ${pcf} --json echo.json --asc echo.asc`;
  await tool`icepack echo.asc echo.bin`;

  const { board, before, run, restore } = await owned({ builds: undefined, holding: readFileSync(path('echo.bin')) });
  await run(STICK);
  await restore();
  expectBytes(board.flash(), before);
  expect(existsSync(board.file('cdone'))).toBe(true);
});

test('a larger image extends the backup, with what the owner has written there since', async () => {
  const { board, before, run, restore } = await owned();
  await run(STICK);
  const later = ownersData(100);
  board.write(later, BLOCK + 5);
  later.copy(before, BLOCK + 5);
  expectBytes(backupNamedIn(await run(['--board', 'hx8k-breakout'])), before.subarray(0, 3 * BLOCK));
  await run(STICK);
  await restore();
  expectBytes(board.flash(), before);
});

test('a flash of two blocks, whose addresses wrap around, comes back', async () => {
  const { board, before, run, restore, stored } = await owned({ flashSize: 2 * BLOCK, holding: ownersData(2 * BLOCK) });
  await run(STICK);
  await run(SLOW_STICK);
  await restore();
  expectBytes(board.flash(), before);
  expect(stored()).toHaveLength(1);
});

test("the owner's newer design is never restored over unasked, and both are kept", async () => {
  const { board, before, run, restore, mtrom, stored } = await owned();
  const older = backupNamedIn(await run(STICK));
  // Short, so that mtrom's label is still there behind it.
  board.write(ownersData(5000));
  const newer = board.flash();
  const refused = await mtrom(['restore']);
  expect([refused.code, refused.stderr]).toEqual([3, expect.stringMatching(`left as it is[^]*${older}`)]);
  expectBytes(board.flash(), newer);

  await run(SLOW_STICK);
  await restore();
  expectBytes(board.flash(), newer);

  board.write(ownersData(5000));
  const newest = board.flash();
  expectBytes(backupNamedIn(await restore(older)), newest.subarray(0, BLOCK));
  expectBytes(board.flash(), before);
  expect(stored()).toHaveLength(3);
});

describe('a killed', () => {
  test.for([0, 10_100, 40_000])('run, at address %i, displaces nothing', async (address) => {
    const { board, before, killAt, tryRun, run, restore, stored } = await owned();
    await killAt(board, address, () => tryRun(STICK));
    expect(board.flash().equals(before)).toBe(false);
    await run(SLOW_STICK);
    await restore();
    expectBytes(board.flash(), before);
    expect(stored()).toHaveLength(1);
  });

  test('run and a killed restore are both made good, on another USB port', async () => {
    const { board, before, killAt, tryRun, mtrom, restore } = await owned();
    await killAt(board, 10_100, () => tryRun(STICK));
    board.socket = 7;
    await killAt(board, 0, () => mtrom(['restore']));
    board.socket = 8;
    await restore();
    expectBytes(board.flash(), before);
  });

  test("run does not make the owner's next design mtrom's, nor a blank board beside it", async () => {
    const { boards, killAt, tryRun, run, restore } = await rig({ builds, holding: ownersData() }, { builds });
    await killAt(boards[0], 0, () => tryRun([...STICK, '--port', '/dev/ttyUSB1']));
    boards[0].write(ownersData(BLOCK));
    for (const [index, board] of boards.entries()) {
      const [before, port] = [board.flash(), ['--port', `/dev/ttyUSB${2 * index + 1}`]];
      await run([...STICK, ...port]);
      await restore(...port);
      expectBytes(board.flash(), before);
    }
  });
});

test('two boards with no serial number each get their own back, after changing places', async () => {
  const { boards, run, restore } = await rig({ builds, holding: ownersData() }, { builds, holding: ownersData() });
  const before = boards.map((board) => board.flash());
  const ports = ['/dev/ttyUSB1', '/dev/ttyUSB3'];
  for (const port of ports) await run([...STICK, '--port', port]);
  [boards[0].socket, boards[1].socket] = [2, 1];
  for (const port of ports) await restore('--port', port);
  boards.forEach((board, index) => expectBytes(board.flash(), before[index]));
});

describe('an mtrom image that was written by hand', () => {
  const inBlock = (file) => Buffer.alloc(BLOCK, 0xff).fill(readFileSync(file), 0, readFileSync(file).length);

  test('displaces no backup, on a board that is known by its serial number', async () => {
    const { board, before, run, restore, stored } = await owned({ serialNumber: 'ib1' });
    await run(STICK);
    board.write(inBlock(builds[1].bitstream));
    board.socket = 5;
    await restore();
    expectBytes(board.flash(), before);
    expect(stored()).toHaveLength(1);
  });

  test('is known by its marker, and is not backed up', async () => {
    const uncached = marked(readFileSync(builds[0].bitstream).fill(0x5a, 1000, 1010));
    const file = scratch({ 'image.bin': uncached })('image.bin');
    const { run, mtrom, stored } = await owned({ holding: inBlock(file) });
    expect((await run(STICK)).stderr).not.toContain('backed up');
    expect(stored()).toEqual([]);
    const { code, stderr } = await mtrom(['restore']);
    expect([code, stderr]).toEqual([3, expect.stringMatching(/holds an mtrom image[^]*There is no backup in/)]);
  });

  test("leaves the owner's data behind it safe from a larger one", async () => {
    const holding = Buffer.concat([inBlock(builds[1].bitstream), ownersData()]);
    const { board, before, run, restore } = await owned({ holding });
    await run(['--board', 'hx8k-breakout']);
    await restore();
    expectBytes(board.flash().subarray(BLOCK), before.subarray(BLOCK));
  });
});

describe('an image that version 0.1 wrote, which has no mark,', () => {
  const released = readFileSync(fixture('v0.1/icestick.bin'));
  const inBlock = Buffer.alloc(BLOCK, 0xff).fill(released, 0, released.length);

  test('is known by its answer, and displaces no backup', async () => {
    const { board, before, exec, run, restore, stored } = await owned({ builds: undefined });
    const backup = backupNamedIn(await run(STICK));
    await exec(['iceprog', fixture('v0.1/icestick.bin')]);
    expect(backupNamedIn(await run(STICK))).toBe(backup);
    board.write(inBlock);
    await restore('--timeout', '20');
    expectBytes(board.flash(), before);
    expect(stored()).toEqual([backup]);
  });

  test('is known by the cache where it is silent, as at another baud rate', async () => {
    const { board, before, run, mtrom, stored } = await owned();
    await run(STICK);
    board.write(inBlock);
    expect((await mtrom(['restore', '--timeout', '0.3'])).stderr).toContain('neither an mtrom image nor a backup');
    const cache = scratch({ 'bitstream-v1/0123/bitstream.bin': released });
    expect((await mtrom(['restore'], { MTROM_CACHE: cache() })).code).toBe(0);
    expectBytes(board.flash(), before);
    expect(stored()).toHaveLength(1);
  });
});

test("the backup lies with the user's data, and outlives the cache", async () => {
  const { board, before, run, mtrom } = await owned();
  const home = scratch();
  const env = { HOME: home(), XDG_DATA_HOME: '', MTROM_DATA: '' };
  expect(backupNamedIn(await run(STICK, env))).toContain(home('.local/share/mtrom/flash/'));
  expect((await mtrom(['restore'], { ...env, MTROM_CACHE: home('new cache') })).code).toBe(0);
  expectBytes(board.flash(), before);
});

test('the flash is not written where its backup cannot be', async () => {
  const { board, before, tryRun } = await owned();
  const { code, stdout } = await tryRun(STICK, { MTROM_DATA: scratch({ file: '' })('file') });
  expect([code, stdout]).toEqual([3, expect.stringMatching(/not a folder.*MTROM_DATA/)]);
  expectBytes(board.flash(), before);
});

test('the flash is not written where the programmer reads too little of it', async () => {
  const { board, before, tryRun } = await owned();
  const path = fakePrograms({ iceprog: '[ "$3" = -R ] && echo short > "$5" || touch "$here/written"' });
  const { code, stdout } = await tryRun([...STICK, '--timeout', '0.3']);
  expect([code, stdout]).toEqual([3, expect.stringMatching(/read 6 bytes of[^]*so it was not written/)]);
  expect(() => readFileSync(path('written'))).toThrow('ENOENT');
  expectBytes(board.flash(), before);
});

test('a damaged backup is never written, and a run keeps the flash tied to it', async () => {
  const { board, before, run, restore, mtrom } = await owned();
  const backup = backupNamedIn(await run(['--board', 'hx8k-breakout']));
  const spare = scratch()('spare');
  copyFileSync(backup, spare);
  writeFileSync(backup, readFileSync(backup).subarray(1));
  const programmed = board.flash();
  expect(await mtrom(['restore'])).toMatchObject({ code: 3, stderr: expect.stringContaining('is damaged, or not on') });
  expect(await mtrom(['restore', backup])).toMatchObject({ code: 2, stderr: expect.stringContaining('is damaged') });
  expectBytes(board.flash(), programmed);

  expect((await run(STICK)).stderr).toMatch(/^warning: The backup \w+ of this flash is damaged/m);
  copyFileSync(spare, backup);
  await restore();
  expectBytes(board.flash(), before);
});

test("a user's own command is warned of first, and restores only a file that is named", async () => {
  const { board, before, run, restore, mtrom } = await owned();
  const own = ['--programmer', 'env iceprog {bitstream}'];
  const backup = backupNamedIn(await run(STICK));
  expect((await run([...SLOW_STICK, ...own])).stderr).toMatch(
    /^warning: The flash will be overwritten.*\nProgramming/m,
  );
  expect(await mtrom(['restore', ...own])).toMatchObject({ code: 2, stderr: expect.stringContaining(backup) });
  expect((await restore(backup, ...own)).stdout).toContain('could not verify');
  expectBytes(board.flash(), before);
});

test('a suite says where the backup is, as it runs and in its report', async () => {
  const { mtrom, stored } = await owned();
  const boards = [{ board: 'icestick', port: 'auto', timeout: 10 }];
  const path = scratch({ 'suite.json': JSON.stringify({ specs: [SPEC], boards, area: false, soak: false }) });
  const { code, stdout, stderr } = await mtrom(['regress', path('suite.json'), '--out', path('out')]);
  expect(code, stdout).toBe(0);
  for (const text of [stdout, stderr]) expect(text).toContain(`backed up in ${stored()[0]}`);
});

test.for([
  [['absent.bin'], 2, 'there is no such file'],
  [[process.execPath], 2, 'a backup has 1 to'],
  [['--programmer', 'iceprog -S'], 2, 'Give one that writes the flash'],
  [['--port', 'tcp://127.0.0.1:1'], 3, 'Give a --programmer'],
  [[], 3, 'There is no backup in'],
])('restore %j is refused', async ([flags, code, message]) => {
  const { board, before, mtrom } = await owned();
  expect(await mtrom(['restore', ...flags])).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expectBytes(board.flash(), before);
});
