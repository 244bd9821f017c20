// Boards on a mock USB bus, for the real programmers. umockdev provides sysfs and the device nodes, ft2232h.c the
// bridge and the flash, and Verilator the FPGA.
import { execFile, spawn } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../../harness/common/package.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import type { Build } from '../../../harness/fpga/ice40/bitstream.js';
import { cached } from '../../../harness/fpga/tools/cache.js';
import { scratch } from '../../support/files.js';
import { compileChip } from './decoded-chip.js';
import { listen, standIn, terminal } from './stand-in.js';

export const USB_TOOLS = ['umockdev-run', 'gcc', 'iceunpack', 'icebox_vlog', 'verilator', 'make', 'g++', 'socat'];

const FLASH_SIZE = 4 << 20;
const FIRST_ADDRESS = 9;
/** The device, its configuration, and an interface with two bulk endpoints for each channel. */
const BRIDGES = {
  ft2232h: {
    productId: '6010',
    device: '120100020000004003041060000700000001 0902370002010080FA',
    channels: ['0904000002FFFFFF00 07058102000200 07050202000200', '0904010002FFFFFF00 07058302000200 07050402000200'],
  },
  ft232h: {
    productId: '6014',
    device: '120100020000004003041460000900000001 0902200001010080FA',
    channels: ['0904000002FFFFFF00 07058102000200 07050202000200'],
  },
};

/** mtrom locks a board by this name, which test processes must not share. */
const locationOf = (socket: number) => `1-${process.pid}.${socket}`;
const DRIVER = '"$UMOCKDEV_DIR/sys/bus/usb/drivers/ftdi_sio"';

const run = promisify(execFile);
const icestick = await loadBoard('icestick');

async function compileMock() {
  const source = packagePath('test/board/serial/ft2232h.c');
  const { folder } = await cached('mock', readFileSync(source, 'utf8'), (cwd) =>
    run('gcc', ['-O2', '-Wall', '-shared', '-fPIC', '-o', 'ft2232h.so', source], { cwd }),
  );
  return join(folder, 'ft2232h.so');
}

interface BoardOptions {
  bridge?: keyof typeof BRIDGES;
  product?: string;
  serialNumber?: string;
  /** What the flash starts with. The rest is erased. */
  holding?: Buffer;
  flashSize?: number;
  /** How the flash fails. */
  fault?: 'ignore-writes' | 'corrupt-reads' | 'noisy-reads' | 'stay-busy';
  /** The fault clears once the FPGA has tried to load this many times. */
  faultyBoots?: number;
  /** The user may give an FT232H back to the serial driver, as root may. */
  mayBind?: boolean;
  /** The FPGA rejects every image. */
  deadFpga?: boolean;
  /** The FPGA takes only these, and runs their netlists. That is quicker than decoding, and serves for any chip. */
  builds?: Build[];
}

/** An FPGA behind a TCP port. `boot` gives it an image, and says whether it took it. */
async function decodingFpga() {
  let chip, host;
  const { port } = await listen((socket) => (host = socket).on('data', (bytes) => chip?.stdin.write(bytes)));
  onTestFinished(() => void chip?.kill());
  async function boot(image: string) {
    chip?.kill();
    chip = undefined;
    const simulator = await compileChip({ bitstream: image, board: icestick });
    if (!simulator) return false;
    chip = spawn(simulator.program, [String(icestick.clockHz / icestick.baud)]);
    chip.stdin.on('error', () => {});
    chip.stdout.on('data', (bytes) => host.write(bytes));
    return true;
  }
  return { port, boot };
}

async function netlistFpga(builds: Build[]) {
  const { port, flash, held } = await standIn(builds);
  function boot(image: string) {
    copyFileSync(image, flash);
    return held() !== undefined;
  }
  return { port, boot };
}

/** Whether any process but the socat behind it has a pseudo-terminal open. */
function isHeldOpen(pty: string, socat: number) {
  const device = realpathSync(pty);
  const holds = (pid: string) => {
    try {
      return readdirSync(`/proc/${pid}/fd`).some((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`) === device);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').some((pid) => Number(pid) > 0 && Number(pid) !== socat && holds(pid));
}

/** A board whose FPGA runs whatever image the mock hands over, behind a pseudo-terminal. */
async function startBoard(folder: string, index: number, options: BoardOptions) {
  const { bridge = 'ft2232h', holding, flashSize = FLASH_SIZE, fault, faultyBoots, deadFpga, builds } = options;
  const file = (name: string) => join(folder, name);
  mkdirSync(folder);
  writeFileSync(file('flash.bin'), Buffer.alloc(flashSize, 0xff).fill(holding ?? 0xff, 0, holding?.length));
  if (fault) writeFileSync(file(fault), '');
  const tty = `ttyUSB${2 * index + 1}`;
  if (bridge === 'ft232h') writeFileSync(file('tty'), tty);
  writeFileSync(file('bind'), '');

  const chip = await (builds || deadFpga ? netlistFpga(builds ?? []) : decodingFpga());
  const { path: pty, socat } = await terminal(`tcp:127.0.0.1:${chip.port},nodelay`);
  const board = {
    ...options,
    bridge,
    index,
    pty,
    file,
    /** The USB port that it is plugged into, if any. A test may change this between commands. */
    socket: (index + 1) as number | undefined,
    boots: 0,
    /** The port was open while a programmer ran. */
    sharedPort: false,
    flash: () => readFileSync(file('flash.bin')),
    /** Gives back the tty that a programmer has taken, in the command that is running. */
    showTty: () => renameSync(file(`root/${tty}`), file(`root/sys/class/tty/${tty}`)),
    /** Unplugs it and plugs it in again, which gives it another USB address in the command that is running. */
    replug(address: number) {
      const [old, padded] = [FIRST_ADDRESS + index, address].map((each) => String(each).padStart(3, '0'));
      const device = (name: string) => file(`root/sys/bus/usb/devices/${locationOf(board.socket)}/${name}`);
      writeFileSync(device('devnum'), String(address));
      writeFileSync(device('uevent'), readFileSync(device('uevent'), 'utf8').replaceAll(old, padded));
      renameSync(file(`root/dev/bus/usb/001/${old}`), file(`root/dev/bus/usb/001/${padded}`));
      symlinkSync(folder, join(folder, `../${address}`));
      board.showTty();
    },
    /** Changes the flash behind mtrom's back. */
    write: (bytes: Buffer, at = 0) =>
      writeFileSync(file('flash.bin'), board.flash().fill(bytes, at, at + bytes.length)),
  };

  async function boot() {
    board.sharedPort ||= bridge === 'ft232h' && isHeldOpen(pty, socat.pid);
    if (++board.boots === faultyBoots) rmSync(file(fault));
    if (await chip.boot(file('boot.bin'))) writeFileSync(file('cdone'), '');
  }

  let powered = true;
  const fpga = (async () => {
    while (powered) {
      if (existsSync(file('boot.bin'))) await boot().finally(() => rmSync(file('boot.bin')));
      if (readFileSync(file('bind'), 'utf8') === `${locationOf(board.socket)}:1.0`) {
        writeFileSync(file('bind'), '');
        // A command that has ended has no bus left.
        try {
          board.showTty();
        } catch (error) {
          if (error.code !== 'ENOENT') throw error;
        }
      }
      await sleep(10);
    }
  })();
  onTestFinished(async () => {
    powered = false;
    await fpga;
  });
  return board;
}

/** A bridge on bus 1 in umockdev's format. Board n has ttyUSB(2n+1) as its UART, and any other channel is ttyUSB(2n). */
function describeDevice({ index, socket, bridge, product = 'Dual RS232-HS', serialNumber }) {
  const { productId, channels, ...descriptors } = BRIDGES[bridge];
  const hex = [descriptors.device, ...channels].join('').replaceAll(' ', '');
  const address = FIRST_ADDRESS + index;
  const padded = String(address).padStart(3, '0');
  const location = locationOf(socket);
  const device = `/devices/pci0000:00/0000:00:14.0/usb1/${location}`;
  const interfaces = channels.map((_, channel) => {
    const path = `${device}/${location}:1.${channel}`;
    const minor = 2 * index + 2 - channels.length + channel;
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
N: bus/usb/001/${padded}=${hex}
E: SUBSYSTEM=usb
E: DEVTYPE=usb_device
E: DEVNAME=/dev/bus/usb/001/${padded}
E: BUSNUM=001
E: DEVNUM=${padded}
A: dev=189:${address - 1}
A: busnum=1
A: devnum=${address}
A: idVendor=0403
A: idProduct=${productId}
A: speed=480
A: product=${product}${serialNumber ? `\nA: serial=${serialNumber}` : ''}
A: manufacturer=FTDI
A: bConfigurationValue=1
H: descriptors=${hex}

`;
}

/** Plugs in boards at USB addresses 9, 10 and so on. `exec` runs a command that sees them and no real device. */
export async function usbBoards(...options: BoardOptions[]) {
  const mockLibrary = await compileMock();
  const path = scratch();
  const boards = [];
  for (const [index, each] of options.entries())
    boards.push(await startBoard(path(`${FIRST_ADDRESS + index}`), index, each));

  /** `setUp` is shell code that runs first, with the mock's root in `$UMOCKDEV_DIR`. */
  async function exec(command: string[], { env = {}, setUp = '' } = {}) {
    const pluggedIn = boards.filter(({ socket }) => socket !== undefined);
    writeFileSync(path('bus.umockdev'), pluggedIn.map(describeDevice).join(''));
    const script = [
      `echo $$ > '${path('pid')}'`,
      ...pluggedIn.map(({ pty, index }) => `ln -sf '${pty}' "$UMOCKDEV_DIR/dev/ttyUSB${2 * index + 1}"`),
      ...pluggedIn.map(({ file }) => `ln -sfn "$UMOCKDEV_DIR" '${file('root')}'`),
      ...pluggedIn.flatMap(({ mayBind, file }) =>
        mayBind ? `mkdir -p ${DRIVER}; ln -s '${file('bind')}' ${DRIVER}` : [],
      ),
      setUp,
      `export USB_DEVFS_PATH="$UMOCKDEV_DIR/dev/bus/usb" LD_PRELOAD="${mockLibrary}:$LD_PRELOAD"`,
      'exec "$@"',
    ].join('\n');
    const args = ['-d', path('bus.umockdev'), '--', 'sh', '-ec', script, 'sh', ...command];
    // The programmer waits while Verilator compiles. File access through io_uring would bypass umockdev.
    const settings = {
      MOCK_BOARDS: path(),
      MTROM_DATA: path('data'),
      MTROM_TOOL_TIMEOUT: '600',
      UV_USE_IO_URING: '0',
      ...env,
    };
    const result = await run('umockdev-run', args, { env: { ...process.env, ...settings } }).catch((error) => error);
    return { code: result instanceof Error ? result.code : 0, stdout: result.stdout, stderr: result.stderr };
  }
  /** Kills the command that is running, with no chance to tidy up. */
  const kill = () => process.kill(Number(readFileSync(path('pid'), 'utf8')), 'SIGKILL');
  return { boards, exec, kill, backupFolder: path('data/flash') };
}
