import { accessSync, constants } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { split } from 'shlex';
import which from 'which';
import { InputError, RigError, messageOf } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Board } from '../../fpga/boards/board.js';
import { inWorkFolder } from '../../fpga/tools/cache.js';
import { ToolError, runJob } from '../../fpga/tools/process.js';
import type { BoardLocation } from './locate.js';
import { describePort, usbNodeName, type UsbPort } from './usb.js';

const BITSTREAM = '{bitstream}';
/** iceprog waits for ever for a flash that does not answer. */
const DEADLINE_SECONDS = 60;

interface KnownProgrammer {
  /** Arguments that are added, unless one of the user's matches `unless`. */
  readonly defaults?: { readonly args: readonly string[]; readonly unless: RegExp };
  /** Matches an argument with which the user has picked a board. */
  readonly picked?: RegExp;
  /** The arguments that pick this board among the candidates, where there is a way to. */
  pick?(port: UsbPort, candidates: readonly UsbPort[]): string[] | undefined;
}

/** Failures after which a programmer still exits with 0. They are looked for in any command, which may wrap one. */
const SILENT_FAILURES = [
  // openFPGALoader
  { pattern: /Verification failed/, ending: 'failed to verify the flash' },
  // iceprog prints CDONE several times, and only the last counts. openFPGALoader waits for it once.
  {
    pattern: /cdone: low(?![^]*cdone: high)|Wait for CDONE\W+FAIL/,
    ending: 'ended with CDONE low, so the FPGA did not take the bitstream',
  },
];

const KNOWN = new Map<string, KnownProgrammer>(
  Object.entries({
    iceprog: {
      picked: /^-d/,
      pick({ id, address, serialNumber }, candidates) {
        // libftdi 0.20 compares this as text with the name of the device node.
        if (address) return ['-d', `d:${usbNodeName(address)}`];
        const unique = serialNumber && candidates.filter((port) => port.serialNumber === serialNumber).length === 1;
        return unique && candidates.length > 1 ? ['-d', `s:0x${id.replace(':', ':0x')}:${serialNumber}`] : undefined;
      },
    },
    openFPGALoader: {
      // Without a board it talks JTAG, which an iCE40 does not have. Unlike iceprog, it verifies only when asked.
      defaults: { args: ['-b', 'ice40_generic', '--verify'], unless: /^(-[bc]|--board|--cable(=|$))/ },
      picked: /^--busdev-num/,
      // For an iCE40 it ignores --ftdi-serial. It would read padded numbers as octal.
      pick: ({ address }) => address && ['--busdev-num', `${address.bus}:${address.device}`],
    },
    icesprog: {},
  } satisfies Record<string, KnownProgrammer>),
);

/** Splits a programmer's command into words as a shell would. No shell runs it, so a path can never become code. */
export function parseProgrammer(command: string): [string, ...string[]] {
  let words: string[];
  try {
    words = split(process.platform === 'win32' ? command.replaceAll('\\', '\\\\') : command);
  } catch (error) {
    throw new InputError(`Cannot read the programmer's command: ${messageOf(error)}.`);
  }
  const [program, ...args] = words;
  if (!program) throw new InputError(`The programmer is empty. Give a command, such as 'iceprog ${BITSTREAM}'.`);
  const operator = args.find((word) => /^(&&?|\|\|?|;|<|\d?>.*)$/.test(word));
  if (operator) {
    const remedy = `Put it in a script, or write: sh -c '... "$1" ...' sh ${BITSTREAM}`;
    throw new InputError(`No shell runs the programmer's command, so "${operator}" cannot work. ${remedy}`);
  }
  return [program, ...args];
}

/** The programmer's command as words. Throws if it is not installed. */
export function findProgrammer(board: Board, given?: string): [string, ...string[]] {
  const command = given ?? board.programmer;
  if (command === undefined) throw new RigError(`The board ${board.name} names no programmer. Give --programmer.`);
  const choices = given === undefined && command === 'iceprog' ? [command, 'openFPGALoader'] : [command];
  const found = choices.map(parseProgrammer).find(([program]) => which.sync(program, { nothrow: true }));
  if (found) return found;
  const remedy = 'Install it, give another with --programmer, or load the board yourself and give --no-program.';
  throw new RigError(`The programmer ${parseProgrammer(command)[0]} was not found, or is not executable. ${remedy}`);
}

/** The command that loads the board at `location` and no other. `{bitstream}` is not yet replaced. */
export function programmerCommand(board: Board, location: BoardLocation, given?: string): string[] {
  if (location.tcp && given === undefined) {
    throw new RigError('A programmer on this machine cannot reach it. Give a --programmer that does.');
  }
  const [program, ...rest] = findProgrammer(board, given);
  const known = KNOWN.get(parse(program).name);
  const defaults = known?.defaults;
  const args = !defaults || rest.some((word) => defaults.unless.test(word)) ? rest : [...defaults.args, ...rest];
  const command = args.some((word) => word.includes(BITSTREAM)) ? args : [...args, BITSTREAM];
  if (!known || args.some((word) => known.picked?.test(word))) return [program, ...command];

  // With a separate UART adapter, the port does not say which board is meant.
  const port = location.usb?.id === board.usb?.id ? location.usb : undefined;
  const pick = port && known.pick?.(port, location.candidates);
  if (pick || location.candidates.length <= 1) return [program, ...(pick ?? []), ...command];
  const boards = location.candidates.map((each) => `\n  ${describePort(each)}`).join('');
  throw new RigError(
    `${program} could load the wrong one of these boards. Unplug the others, or give a --programmer that picks it:${boards}`,
  );
}

/** Runs a programmer. Success here is no proof: only the design's answer shows that it was loaded. */
export function runProgrammer(command: readonly string[], bitstream: string, task?: TaskOptions): Promise<void> {
  return inWorkFolder(async (folder) => {
    // A copy, since the command may move or change its file.
    const copy = join(folder, 'bitstream.bin');
    await copyFile(bitstream, copy);
    const job = {
      name: parse(command[0] ?? '').base,
      command: command.map((word) => word.replaceAll(BITSTREAM, () => copy)),
      log: join(folder, 'programmer.log'),
      deadline: DEADLINE_SECONDS,
    };
    const output = await runJob(job, task);
    const failure = SILENT_FAILURES.find(({ pattern }) => pattern.test(output));
    if (failure) throw new ToolError(job, 0, output, failure.ending);
  });
}

/** Explains a missing permission on the USB device, which programmers report as a missing board. */
export function usbPermissionFault({ id, address }: UsbPort): string | undefined {
  if (!address) return undefined;
  const node = `/dev/bus/usb/${usbNodeName(address)}`;
  try {
    accessSync(node, constants.R_OK | constants.W_OK);
    return undefined;
  } catch {
    const [vendor, product] = id.split(':');
    const rule = `ATTRS{idVendor}=="${vendor}", ATTRS{idProduct}=="${product}", MODE="0660", GROUP="dialout"`;
    return `You cannot open ${node}, which programming needs. Put this in /etc/udev/rules.d/70-ice40.rules and plug the board in again: ${rule}`;
  }
}
