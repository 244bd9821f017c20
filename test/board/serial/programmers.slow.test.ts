import { readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { programmerCommand } from '../../../harness/board/serial/programmer.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { MTROM } from '../../support/dist.js';
import { beforeAllWith } from '../../support/tools.js';
import { RIG_TOOLS, test } from '../flash/rig.js';
import { SPEC } from './stand-in.js';
import { usbBoards } from './usb-boards.js';

let build, image;
beforeAllWith(RIG_TOOLS, async () => {
  build = await buildDesign(SPEC, { board: 'icestick' });
  image = readFileSync(build.bitstream);
});

const RUN = [process.execPath, ...MTROM, 'run', SPEC, '--board', 'icestick', '--cycles', '100'];
const AUTO = [...RUN, '--port', 'auto'];
/** Long enough for an answer on a busy machine. A blank board is probed for a fifth of it. */
const ANSWERS = ['--timeout', '15'];
const STAYS_SILENT = ['--timeout', '0.3'];

const holdsImage = (board) => board.flash().subarray(0, image.length).equals(image);
const isErased = (board) => board.flash().every((byte) => byte === 0xff);

function expectPass({ code, stdout, stderr }) {
  expect(stdout, stderr).toMatch(/^PASS four_loops on icestick at /m);
  expect(code).toBe(0);
}

describe.for([
  ['iceprog', []],
  ['openFPGALoader', ['--programmer', 'openFPGALoader']],
])('%s', ([name, flags]) => {
  test('programs a blank board found by --port auto, once, and the image in its flash passes', async () => {
    const { boards, exec } = await usbBoards({});
    const first = await exec([...AUTO, ...flags, ...ANSWERS]);
    expectPass(first);
    expect(first.stderr.match(/^Programming.*/gm)).toEqual([`Programming the board with ${name}`]);
    expect(holdsImage(boards[0])).toBe(true);

    const { boots } = boards[0];
    const second = await exec([...AUTO, ...flags, '--timeout', '60']);
    expectPass(second);
    expect(second.stderr).toContain('holds this build already');
    expect(boards[0].boots).toBe(boots);
  });

  test.for([0, 1])('programs board %i of two, and leaves the other alone', async (index) => {
    const { boards, exec } = await usbBoards({}, {});
    expectPass(await exec([...RUN, '--port', `/dev/ttyUSB${2 * index + 1}`, ...flags, ...ANSWERS]));
    expect(holdsImage(boards[index])).toBe(true);
    expect(isErased(boards[1 - index])).toBe(true);
    expect(boards[1 - index].boots).toBe(0);
  });

  test('is quoted where it cannot open the USB device, with the udev rule that may help', async () => {
    const { exec } = await usbBoards({});
    const setUp = 'rm "$UMOCKDEV_DIR/dev/bus/usb/001/009"';
    const { code, stdout } = await exec([...AUTO, ...flags, ...STAYS_SILENT], { setUp });
    expect(stdout).toContain(`tried 3 times. ${name} failed with exit code`);
    expect(stdout).toMatch(/^ {2}(Can't find iCE FTDI USB device|unable to open ftdi device)/m);
    expect(stdout).toMatch(/You cannot open \/dev\/bus\/usb\/001\/009.*udev/);
    expect(code).toBe(3);
  });

  test('exits with 0 where CDONE stays low, which is reported as a failure', async () => {
    const { exec } = await usbBoards({ deadFpga: true });
    const { code, stdout } = await exec([...AUTO, ...flags, ...STAYS_SILENT]);
    expect(stdout).toContain(`tried 3 times. ${name} ended with CDONE low`);
    expect(code).toBe(3);
  });

  test('finds by verification that the flash was not written', async () => {
    const { exec } = await usbBoards({ fault: 'ignore-writes' });
    const { code, stdout } = await exec([...AUTO, ...flags, ...STAYS_SILENT]);
    expect(stdout).toContain(`tried 3 times. ${name} `);
    expect(stdout).toMatch(/Found difference between flash and file|failed to verify the flash/);
    expect(code).toBe(3);
  });
});

test('--port auto lists two boards, and programs neither', async () => {
  const { boards, exec } = await usbBoards({}, {});
  const { code, stdout } = await exec(AUTO);
  expect(stdout).toMatch(/Several ports.*\n {2}\/dev\/ttyUSB1 .*\n {2}\/dev\/ttyUSB3 /);
  expect(boards.map(isErased)).toEqual([true, true]);
  expect(code).toBe(3);
});

test('programming is tried again after a failure', async () => {
  // The FPGA boots after each of the backup's two reads too.
  const { exec } = await usbBoards({ fault: 'ignore-writes', faultyBoots: 4 });
  const result = await exec([...AUTO, ...ANSWERS]);
  expectPass(result);
  expect(result.stderr.match(/^Programming/gm)).toHaveLength(3);
});

test('programming has worked if the design answers, even where verification failed', async () => {
  const { exec } = await usbBoards({ fault: 'corrupt-reads' });
  const result = await exec([...AUTO, ...ANSWERS]);
  expectPass(result);
  expect(result.stderr.match(/^Programming/gm)).toHaveLength(1);
  expect(result.stderr).toContain('distrust any backup just made');
});

test('iceprog is stopped when it waits for a flash that stays busy', async () => {
  const { exec } = await usbBoards({ fault: 'stay-busy' });
  const { code, stdout } = await exec([...AUTO, ...STAYS_SILENT], { env: { MTROM_TOOL_TIMEOUT: '2' } });
  expect(stdout).toContain('tried once. iceprog was stopped after 2 s');
  expect(code).toBe(3);
});

test('iceprog -S loads the FPGA and leaves the flash alone', async () => {
  const { boards, exec } = await usbBoards({});
  const result = await exec([...AUTO, '--programmer', 'iceprog -S', ...ANSWERS]);
  expectPass(result);
  expect(result.stderr).not.toContain('flash');
  expect(isErased(boards[0])).toBe(true);
});

test('openFPGALoader is told of the board also where it is given other arguments', async () => {
  const { exec } = await usbBoards({});
  expectPass(await exec([...AUTO, '--programmer', 'openFPGALoader {bitstream}', ...ANSWERS]));
});

test('iceprog picks a board by its serial number, where the system gives no USB address', async () => {
  const { boards, exec } = await usbBoards({ deadFpga: true }, { deadFpga: true });
  const ports = ['board9', 'board10'].map((name) => ({ path: name, id: '0403:6010', serialNumber: name }));
  for (const [index, usb] of ports.entries()) {
    const command = programmerCommand(build.board, { usb, candidates: ports });
    expect(await exec(command.with(-1, build.bitstream))).toMatchObject({ code: 0 });
    expect(boards.map(holdsImage)).toEqual([true, index === 1]);
  }
});
