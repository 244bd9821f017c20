import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import which from 'which';
import { findCocotb } from '../bench/cocotb.js';
import { SIMULATOR_NAMES, type SimulatorName } from '../bench/options.js';
import { findSimulator } from '../bench/simulators.js';
import { backupFolder, checkStore } from '../board/flash/store.js';
import { connect, silenceAdvice } from '../board/serial/connect.js';
import { boardFlags, checkBoardIdentity, contradictingBoards, detectBoard } from '../board/serial/detect.js';
import { listUsbPorts } from '../board/serial/list.js';
import { autoCandidates, locate } from '../board/serial/locate.js';
import { lockBoard } from '../board/serial/lock.js';
import { PERMISSION_ADVICE, PortError } from '../board/serial/open.js';
import { DEFAULT_TIMEOUT, checkRigOptions, type RigOptions } from '../board/serial/options.js';
import { findProgrammer } from '../board/serial/programmer.js';
import { usbPermissionFault, windowsDriverAdvice } from '../board/serial/usb-advice.js';
import { describePort, type UsbPort } from '../board/serial/usb.js';
import { RigError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { bridgeWarning } from '../fpga/boards/baud.js';
import type { Board } from '../fpga/boards/board.js';
import { loadBoard } from '../fpga/boards/load.js';
import { toMHz, type ClockChoice } from '../fpga/clock/setting.js';
import { shellTarget } from '../fpga/ice40/bitstream.js';
import { findToolchain, formatVersions, VERSIONED_TOOLS, TOOLS } from '../fpga/ice40/toolchain.js';
import type { ToolchainChoice, ToolOptions } from '../fpga/ice40/toolchain.js';
import { cacheFolder, inWorkFolder } from '../fpga/tools/cache.js';
import { runJob } from '../fpga/tools/process.js';

const ROUND_TRIPS = 50;
const GOOD_LATENCY_MS = 4;
const DAMAGED_ADVICE = 'Replies came damaged: try another cable, or a lower --baud.';
const LATE_ADVICE =
  'No reply came damaged, so they were probably just late: look for a busy machine or a slow network.';

export interface DoctorOptions extends Pick<RigOptions, 'port' | 'programmer' | 'timeout'>, ToolOptions {
  readonly board?: string;
  readonly baud?: number;
  readonly clock?: ClockChoice;
}

export interface DoctorFinding {
  readonly subject: string;
  /** A `note` is worth knowing, and a `fault` would stop a run with the same flags. */
  readonly status: 'ok' | 'note' | 'fault';
  /** What was found and, unless all is well, what to do. */
  readonly detail: string;
}

type CheckOutcome = Omit<DoctorFinding, 'subject'>;
const ok = (detail: string): CheckOutcome => ({ status: 'ok', detail });
const note = (detail: string): CheckOutcome => ({ status: 'note', detail });

/** Checks everything that a run needs. It programs nothing, and opens no port but the one that is given. */
export async function examineRig(options: DoctorOptions = {}, task: TaskOptions = {}): Promise<DoctorFinding[]> {
  const { port, programmer, timeout = DEFAULT_TIMEOUT } = options;
  checkRigOptions({ port, timeout });
  const board = await loadBoard(options.board ?? (await detectBoard(port ?? 'auto')));
  const { baud, clock } = shellTarget({ ...options, board });

  const findings: DoctorFinding[] = [];
  const examine = async (subject: string, check: () => Promise<CheckOutcome[]> | CheckOutcome[]): Promise<void> => {
    try {
      findings.push(...(await check()).map((result) => ({ subject, ...result })));
    } catch (error) {
      if (!(error instanceof RigError)) throw error;
      // A board that holds its build already needs no programmer and no backup, and only a bench needs the others.
      const status = ['programmer', 'backups', 'simulator', 'cocotb'].includes(subject) ? 'note' : 'fault';
      findings.push({ subject, status, detail: error.message });
    }
  };
  await examine('node', () => [ok(`${process.version} on ${process.platform}`)]);
  await examine('cache', () => inWorkFolder(() => Promise.resolve([ok(cacheFolder())])));
  await examine('tools', () => examineTools(options.toolchain, task));
  for (const name of SIMULATOR_NAMES) await examine('simulator', () => examineSimulator(name, task));
  await examine('cocotb', async () => [ok(`cocotb ${(await findCocotb(task)).version}`)]);
  await examine('board', () => examineBoard({ ...board, clockHz: clock.hz }, baud));
  await examine('programmer', () => [ok(which.sync(findProgrammer(board, programmer)[0]))]);
  await examine('driver', () => [windowsDriverAdvice(board.usb) ?? []].flat().map(note));
  await examine('backups', () => checkStore().then(() => [ok(backupFolder())]));
  await examine('ports', async () => examinePorts(await listUsbPorts(), board));
  if (port !== undefined) await examine('link', () => examineLink(port, board, { baud, timeout }, task));
  return findings;
}

async function examineTools(choice: ToolchainChoice | undefined, task: TaskOptions): Promise<CheckOutcome[]> {
  const toolchain = await findToolchain(choice, { signal: task.signal });
  // Their versions may come from the cache, and a tool can break without its file changing.
  for (const name of VERSIONED_TOOLS) {
    const command = toolchain.command(name, ['-V']);
    await inWorkFolder((cwd) => runJob({ name, ...command, cwd, log: join(cwd, 'version.log'), deadline: 60 }, task));
  }
  const slower = toolchain.versions.toolchain === 'wasm' && choice !== 'wasm';
  const advice = note(toolchain.note ?? `With ${TOOLS.join(', ')} on PATH, builds are faster.`);
  return [ok(formatVersions(toolchain.versions)), ...(slower ? [advice] : [])];
}

async function examineSimulator(choice: SimulatorName, task: TaskOptions): Promise<CheckOutcome[]> {
  const [name] = findSimulator(choice).programs;
  const output = await inWorkFolder((cwd) =>
    runJob({ name, command: [name, '-V'], cwd, log: join(cwd, 'version.log'), deadline: 60 }, task),
  );
  return [ok(/^(?:Icarus Verilog version|Verilator) \S+/m.exec(output)?.[0] ?? name)];
}

function examineBoard(board: Board, baud: number): CheckOutcome[] {
  const found = ok(`${board.title}: ${board.device}, ${toMHz(board.clockHz)} MHz, ${baud} baud`);
  const warning = bridgeWarning(board, baud);
  return warning ? [found, note(warning.replace('warning: ', ''))] : [found];
}

async function examinePorts(ports: readonly UsbPort[], board: Board): Promise<CheckOutcome[]> {
  if (ports.length === 0) return [note('No USB serial port is here. Without --port, runs use the virtual board.')];
  const uarts = autoCandidates(board, ports);
  const results: CheckOutcome[] = [];
  for (const port of ports) {
    if (!uarts.includes(port)) {
      results.push(ok(describePort(port)));
      continue;
    }
    const others = await contradictingBoards(board, port);
    const found = others.length > 0 ? note(`${describePort(port)} needs ${boardFlags(others)}`) : undefined;
    results.push(found ?? ok(`${describePort(port)} fits ${board.name}`), ...examineUart(port));
  }
  if (uarts.length === 0) results.push(note(`None of them fits ${board.name}. Check --board, or give --port a path.`));
  if (uarts.length > 1) results.push(note(`Several fit ${board.name}, so --port needs a path instead of auto.`));
  return results;
}

function examineUart(port: UsbPort): CheckOutcome[] {
  const { path, latencyMs, address } = port;
  const results: CheckOutcome[] = [];
  try {
    if (address) accessSync(path, constants.R_OK | constants.W_OK);
  } catch {
    results.push({ status: 'fault', detail: `You cannot open ${path}. ${PERMISSION_ADVICE}` });
  }
  const usbFault = usbPermissionFault(port);
  if (usbFault) results.push({ status: 'fault', detail: usbFault });
  if (latencyMs !== undefined) {
    const found = `The latency timer of ${path} is ${latencyMs} ms.`;
    const timer = path.replace('/dev/', '/sys/bus/usb-serial/devices/');
    const advice = `mtrom asks for less when it opens the port. If it stays: echo 1 | sudo tee ${timer}/latency_timer`;
    results.push(latencyMs > GOOD_LATENCY_MS ? note(`${found} ${advice}`) : ok(found));
  }
  if (path.includes('ttyACM') && which.sync('ModemManager', { nothrow: true, path: '/usr/sbin:/usr/bin' })) {
    const rule = 'ENV{ID_MM_DEVICE_IGNORE}="1"';
    results.push(note(`ModemManager may take ${path} for a modem. A udev rule with ${rule} keeps it away.`));
  }
  return results;
}

async function examineLink(
  port: string,
  board: Board,
  { baud, timeout }: { baud: number; timeout: number },
  task: TaskOptions,
): Promise<CheckOutcome[]> {
  const location = await locate(port, board);
  await checkBoardIdentity(board, location);
  const unlock = await lockBoard(location, timeout, task);
  try {
    const { link, buildId } = await connect(
      location,
      { baud, autobaud: board.oscillator === 'internal', timeout, signal: task.signal },
      { replyTimeout: timeout },
    );
    try {
      const { retries, damagedFrames } = link.statistics;
      const start = performance.now();
      for (let trip = 0; trip < ROUND_TRIPS; trip++) await link.identify();
      const each = ((performance.now() - start) / ROUND_TRIPS).toFixed(1);
      const repeated = link.statistics.retries - retries;
      const cause = link.statistics.damagedFrames > damagedFrames ? DAMAGED_ADVICE : LATE_ADVICE;
      const advice = `${repeated} requests had to be sent again. ${cause}`;
      const found = ok(`${location.name} answers as build ${buildId}: ${ROUND_TRIPS} round trips of ${each} ms`);
      return repeated > 0 ? [found, note(advice)] : [found];
    } finally {
      await link.close();
    }
  } catch (error) {
    if (!(error instanceof RigError) || error instanceof PortError) throw error;
    const advice = [
      '"mtrom run SPEC --port ..." loads a design that answers.',
      ...silenceAdvice(location, board, baud),
    ];
    throw new RigError([error.message, ...advice].join('\n'));
  } finally {
    await unlock();
  }
}
