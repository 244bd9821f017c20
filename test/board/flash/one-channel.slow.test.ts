// The UPduino's FT232H has one channel, which programs it and is its UART.
import { existsSync, readFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { MTROM } from '../../support/dist.js';
import { beforeAllWith } from '../../support/tools.js';
import { SPEC } from '../serial/stand-in.js';
import { RIG_TOOLS, backupNamedIn, buildFor, expectBytes, ownersData, rig, test } from './rig.js';

let builds;
beforeAllWith(RIG_TOOLS, async () => {
  builds = await Promise.all([undefined, 500_000].map((baud) => buildFor({ board: 'upduino', baud })));
});

const upduino = () => ({ builds, bridge: 'ft232h', product: 'UPduino v3.1', holding: ownersData() });

test.for(['iceprog', 'openFPGALoader'])(
  'is known by its product string, gets its port back from %s, and is restored after two runs',
  async (programmer) => {
    const { board, run, restore } = await rig({ ...upduino(), mayBind: true });
    const [before, flags] = [board.flash(), ['--programmer', programmer]];
    const first = await run(flags);
    expect(first.stdout).toMatch(/^PASS four_loops on upduino at \/dev\/ttyUSB1/);
    expect(backupNamedIn(await run([...flags, '--baud', '500000']))).toBe(backupNamedIn(first));
    expect((await restore(...flags)).stderr).not.toContain('Unplug');
    expectBytes(board.flash(), before);
    expect(board.sharedPort).toBe(false);
  },
);

test('a run that may not bind the port goes on once the board is plugged in again', async () => {
  const { board, exec } = await rig(upduino());
  const [flags, log] = [['--port', 'auto', '--cycles', '20', '--timeout', '30'], board.file('stderr')];
  const running = exec([process.execPath, ...MTROM, 'run', SPEC, ...flags], { setUp: `exec 2>'${log}'` });
  await vi.waitUntil(() => existsSync(log) && readFileSync(log, 'utf8').includes('waiting up to 30 s'), 120_000);
  board.showTty();
  expect(await running).toMatchObject({ code: 0, stdout: expect.stringMatching(/^PASS four_loops on upduino/) });
});

test.for(['iceprog', 'openFPGALoader'])('a second attempt with %s finds the board at its new address', async (name) => {
  const { board, exec } = await rig(upduino());
  const [flags, log] = [['--port', 'auto', '--cycles', '20', '--timeout', '8'], board.file('stderr')];
  const command = [process.execPath, ...MTROM, 'run', SPEC, ...flags, '--programmer', name];
  const running = exec(command, { setUp: `exec 2>'${log}'` });
  const replugs = () => (existsSync(log) ? readFileSync(log, 'utf8').split('waiting up to').length - 1 : 0);
  await vi.waitUntil(() => replugs() === 1, 120_000);
  board.write(readFileSync(builds[1].bitstream));
  board.replug(23);
  await Promise.race([running, vi.waitUntil(() => replugs() === 2, 120_000).then(board.showTty)]);
  expect(await running).toMatchObject({ code: 0, stdout: expect.stringMatching(/^PASS four_loops on upduino/) });
});

test('a run whose port stays lost says what to do, and leaves an FT2232H beside it alone', async () => {
  const { boards, tryRun, run, restore } = await rig({ builds }, upduino());
  const [before, flags] = [boards[1].flash(), ['--board', 'upduino']];
  const { code, stdout } = await tryRun([...flags, '--timeout', '1']);
  expect([code, stdout]).toEqual([3, expect.stringMatching(/did not come back.*Unplug the board, plug it in/)]);
  // Each command gets a new bus, as if the board had been.
  expect((await run(flags)).stderr).toContain('holds this build already');
  expect((await restore(...flags)).stderr).toContain('Unplug the board');
  expectBytes(boards[1].flash(), before);
  expect(boards[0].boots).toBe(0);
});
