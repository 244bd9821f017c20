import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { ReadlineParser } from '@serialport/parser-readline';
import { beforeEach, expect, test, vi } from 'vitest';
import { listUsbPorts } from '../../harness/board/serial/list.js';
import { examineRig } from '../../harness/jobs/doctor.js';
import { buildFor } from '../board/flash/rig.js';
import { listen, standIn, twoBuilds } from '../board/serial/stand-in.js';
import { mtrom } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { fakePrograms, privateCache } from '../support/programs.js';
import { slow } from '../support/tiers.js';

vi.mock('../../harness/board/serial/list.js', () => ({ listUsbPorts: vi.fn() }));
beforeEach(() => void vi.mocked(listUsbPorts).mockResolvedValue([]));

/** Tools that work until a file named `broken` appears beside them. */
function fakeTools() {
  privateCache();
  return fakePrograms({
    yosys: '[ -e "$here/broken" ] && { echo "libtcl.so: cannot open"; exit 127; }; echo Yosys 0.40',
    'nextpnr-ice40': 'echo "nextpnr-ice40 (Version 0.7)"',
    icepack: '',
    iceprog: '',
  });
}

const about = (findings, wanted) =>
  findings.filter(({ subject }) => subject === wanted).map(({ status, detail }) => `${status}: ${detail}`);

test('shows the versions, and finds a tool that broke after its version was stored', async () => {
  const path = fakeTools();
  expect(about(await examineRig(), 'tools')).toEqual(['ok: Yosys 0.40, nextpnr 0.7, system toolchain']);
  writeFileSync(path('broken'), '');
  expect(about(await examineRig(), 'tools')).toEqual([expect.stringMatching(/^fault: yosys failed[^]*libtcl/)]);
});

slow('says of a Yosys that is too old what a run would', async () => {
  writeFileSync(fakeTools()('yosys'), '#!/bin/sh\necho Yosys 0.9');
  expect(about(await examineRig(), 'tools')).toEqual([
    expect.stringMatching(/^ok: .*wasm toolchain/),
    expect.stringMatching(/^note: Yosys 0\.9 is too old.*used instead/),
  ]);
  expect(about(await examineRig({ toolchain: 'system' }), 'tools')).toEqual([
    expect.stringMatching(/^fault: Yosys 0\.9 is too old/),
  ]);
});

test('names a port that cannot be opened, a missing USB permission and a slow latency timer, each with its remedy', async () => {
  fakeTools();
  const path = scratch()('ttyUSB1');
  const port = {
    path,
    id: '0403:6010',
    interface: 1,
    location: '9-9',
    address: { bus: 999, device: 7 },
    latencyMs: 16,
  };
  vi.mocked(listUsbPorts).mockResolvedValue([port]);
  expect(about(await examineRig(), 'ports')).toEqual([
    `ok: ${path} (USB 0403:6010, interface 1) fits icebreaker`,
    expect.stringMatching(/^fault: You cannot open .*ttyUSB1.*dialout/),
    expect.stringMatching(/^fault: You cannot open \/dev\/bus\/usb\/999\/007.*ATTRS\{idVendor\}=="0403"/),
    expect.stringMatching(/^note: The latency timer .* is 16 ms.*latency_timer$/),
  ]);
});

slow('tests the link where a port is given', async () => {
  const { wanted } = await twoBuilds();
  const { url } = await standIn([wanted], wanted);
  fakeTools();
  const [found] = about(await examineRig({ port: url, timeout: 60 }), 'link');
  expect(found).toContain(`ok: ${url} answers as build ${wanted.id}: 50 round trips`);
});

slow.for([
  ['late', (line, host) => setTimeout(() => host.write(line, 'latin1'), 1500), /probably just late/],
  ['damaged', (line, host) => host.write(line.slice(1), 'latin1'), /another cable/],
])('blames the cable only for damage, where replies come %s', async ([, spoil, advice]) => {
  const { wanted } = await twoBuilds();
  const { port } = await standIn([wanted], wanted);
  const { url } = await listen((host) => {
    let replies = 0;
    const board = host.pipe(connect(port, '127.0.0.1')).on('error', () => {});
    const lines = board.pipe(new ReadlineParser({ encoding: 'latin1', includeDelimiter: true }));
    lines.on('data', (line) => (++replies === 20 ? spoil(line, host) : host.write(line, 'latin1')));
  });
  fakeTools();
  expect(about(await examineRig({ port: url, timeout: 60 }), 'link')[1]).toMatch(advice);
});

slow('gives a board on its internal oscillator the bit time', async () => {
  const build = await buildFor({ board: 'upduino' });
  const { url } = await standIn([build], build);
  fakeTools();
  const [found] = about(await examineRig({ board: 'upduino', port: url, timeout: 60 }), 'link');
  expect(found).toContain(`ok: ${url} answers as build ${build.id}`);
});

test('checks the baud rate against the clock that is asked for, and against the bridge', async () => {
  fakeTools();
  const doctor = (...flags) => mtrom(['doctor', '--board', 'icestick', ...flags]);
  expect(await doctor('--baud', '6000000')).toMatchObject({ code: 2, stderr: expect.stringContaining('12 MHz clock') });
  expect((await doctor('--baud', '6000000', '--clock', '48')).stdout).toMatch(/^ok +board .*48 MHz, 6000000 baud\nok/m);
  expect((await doctor('--baud', '7000000', '--clock', '84')).stdout).toMatch(/^note +board +The USB bridge/m);
});

test("exits with 3 on silence, and gives the board's own advice", async () => {
  const { url } = await standIn([]);
  fakeTools();
  const { code, stdout } = await mtrom(['doctor', '--board', 'icesugar', '--port', url, '--timeout', '0.2']);
  expect(stdout).toMatch(/^fault +link +.* was silent[^]*jumpers on J5/m);
  expect(code).toBe(3);
});
