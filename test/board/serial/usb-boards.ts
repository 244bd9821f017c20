// iCEsticks on a mock USB bus, for the real programmers. umockdev provides sysfs and the device nodes, ft2232h.c the
// bridge and the flash, and Verilator the FPGA.
import { execFile, spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, onTestFinished } from 'vitest';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { packagePath } from '../../../harness/common/package.js';
import { decodeBitstream, verilateBitstream } from '../../../scripts/measure/peers/decoded.js';
import { scratch } from '../../support/files.js';
import { listen, terminal } from './stand-in.js';

export const USB_TOOLS = ['umockdev-run', 'gcc', 'iceunpack', 'icebox_vlog', 'verilator', 'make', 'g++', 'socat'];

const FLASH_SIZE = 4 << 20;
const FIRST_ADDRESS = 9;
/** An FT2232H's: the device, its configuration, and two interfaces with two bulk endpoints each. */
const DESCRIPTORS = [
  '120100020000004003041060000700000001',
  '0902370002010080FA',
  '0904000002FFFFFF00 07058102000200 07050202000200',
  '0904010002FFFFFF00 07058302000200 07050402000200',
]
  .join('')
  .replaceAll(' ', '');

const run = promisify(execFile);
const icestick = await loadBoard('icestick');

/** Holds what is compiled once for all the tests of a file. */
const shared = mkdtempSync(join(tmpdir(), 'mtrom-test-'));
afterAll(() => rmSync(shared, { recursive: true, force: true }));
const MOCK_LIBRARY = join(shared, 'ft2232h.so');
const simulators = new Map<string, Promise<string>>();

/** The simulator of an image, or undefined where an FPGA would reject it. Equal configurations share one. */
async function simulatorOf(bitstream: string) {
  const unpacked = await run('iceunpack', [bitstream], { maxBuffer: 1 << 26 }).catch(() => undefined);
  if (!unpacked) return undefined;
  if (!simulators.has(unpacked.stdout)) {
    const bench = packagePath('test/board/serial/uart-bench.cpp');
    const folder = mkdtempSync(join(shared, 'chip-'));
    const decoding = decodeBitstream({ bitstream, board: icestick }, folder);
    simulators.set(
      unpacked.stdout,
      decoding.then((chip) => verilateBitstream(chip, bench, folder, '-O0')),
    );
  }
  return simulators.get(unpacked.stdout);
}

interface BoardOptions {
  /** How the flash fails. */
  fault?: 'ignore-writes' | 'corrupt-reads' | 'stay-busy';
  /** The fault clears once the FPGA has tried to load this many times. */
  faultyBoots?: number;
  /** The FPGA rejects every image. */
  deadFpga?: boolean;
}

/** A board with an erased flash. Its FPGA runs whatever image the mock hands over, behind a pseudo-terminal. */
async function startBoard(folder: string, { fault, faultyBoots, deadFpga }: BoardOptions) {
  const file = (name: string) => join(folder, name);
  mkdirSync(folder);
  writeFileSync(file('flash.bin'), Buffer.alloc(FLASH_SIZE, 0xff));
  if (fault) writeFileSync(file(fault), '');

  let chip, host;
  const uart = await listen((socket) => (host = socket).on('data', (bytes) => chip?.stdin.write(bytes)));
  const { path: pty } = await terminal(`tcp:127.0.0.1:${uart.port},nodelay`);
  const board = { pty, boots: 0, flash: () => readFileSync(file('flash.bin')) };

  async function boot() {
    chip?.kill();
    chip = undefined;
    if (++board.boots === faultyBoots) rmSync(file(fault));
    const simulator = !deadFpga && (await simulatorOf(file('boot.bin')));
    if (!simulator) return;
    chip = spawn(simulator, [String(icestick.clockHz / icestick.baud)]);
    chip.stdin.on('error', () => {});
    chip.stdout.on('data', (bytes) => host.write(bytes));
    writeFileSync(file('cdone'), '');
  }

  let powered = true;
  const fpga = (async () => {
    while (powered) {
      if (existsSync(file('boot.bin'))) await boot().finally(() => rmSync(file('boot.bin')));
      await sleep(10);
    }
  })();
  onTestFinished(async () => {
    powered = false;
    await fpga;
    chip?.kill();
  });
  return board;
}

/** An FT2232H on bus 1 in umockdev's format. Board n has ttyUSB(2n) for programming and ttyUSB(2n+1) as its UART. */
function describeDevice(index: number) {
  const address = FIRST_ADDRESS + index;
  const padded = String(address).padStart(3, '0');
  // mtrom locks a board by this name, which test processes must not share.
  const location = `1-${process.pid}.${index + 1}`;
  const device = `/devices/pci0000:00/0000:00:14.0/usb1/${location}`;
  const interfaces = [0, 1].map((channel) => {
    const path = `${device}/${location}:1.${channel}`;
    const minor = 2 * index + channel;
    const tty = `ttyUSB${minor}`;
    return `P: ${path}/${tty}/tty/${tty}
E: SUBSYSTEM=tty
E: DEVNAME=/dev/${tty}
A: dev=188:${minor}
L: device=../../../${tty}

P: ${path}/${tty}
E: SUBSYSTEM=usb-serial
A: latency_timer=16

P: ${path}
E: SUBSYSTEM=usb
E: DEVTYPE=usb_interface
A: bInterfaceNumber=0${channel}

`;
  });
  return `${interfaces.join('')}P: ${device}
N: bus/usb/001/${padded}=${DESCRIPTORS}
E: SUBSYSTEM=usb
E: DEVTYPE=usb_device
E: DEVNAME=/dev/bus/usb/001/${padded}
E: BUSNUM=001
E: DEVNUM=${padded}
A: dev=189:${address - 1}
A: busnum=1
A: devnum=${address}
A: idVendor=0403
A: idProduct=6010
A: speed=480
A: product=Dual RS232-HS
A: manufacturer=FTDI
A: bConfigurationValue=1
H: descriptors=${DESCRIPTORS}

`;
}

/** Plugs in boards at USB addresses 9, 10 and so on. `exec` runs a command that sees them and no real device. */
export async function usbBoards(...options: BoardOptions[]) {
  if (!existsSync(MOCK_LIBRARY)) {
    const flags = ['-O2', '-Wall', '-shared', '-fPIC'];
    await run('gcc', [...flags, '-o', MOCK_LIBRARY, packagePath('test/board/serial/ft2232h.c')]);
  }
  const path = scratch({ 'bus.umockdev': options.map((_, index) => describeDevice(index)).join('') });
  const boards = [];
  for (const [index, each] of options.entries()) boards.push(await startBoard(path(`${FIRST_ADDRESS + index}`), each));

  /** `setUp` is shell code that runs first, with the mock's root in `$UMOCKDEV_DIR`. */
  async function exec(command: string[], { env = {}, setUp = '' } = {}) {
    const script = [
      ...boards.map(({ pty }, index) => `ln -sf '${pty}' "$UMOCKDEV_DIR/dev/ttyUSB${2 * index + 1}"`),
      setUp,
      `export USB_DEVFS_PATH="$UMOCKDEV_DIR/dev/bus/usb" LD_PRELOAD="${MOCK_LIBRARY}:$LD_PRELOAD"`,
      'exec "$@"',
    ].join('\n');
    const args = ['-d', path('bus.umockdev'), '--', 'sh', '-ec', script, 'sh', ...command];
    // The programmer waits while Verilator compiles. File access through io_uring would bypass umockdev.
    const settings = { MOCK_BOARDS: path(), MTROM_TOOL_TIMEOUT: '600', UV_USE_IO_URING: '0', ...env };
    const result = await run('umockdev-run', args, { env: { ...process.env, ...settings } }).catch((error) => error);
    return { code: result instanceof Error ? result.code : 0, stdout: result.stdout, stderr: result.stderr };
  }
  return { boards, exec };
}
