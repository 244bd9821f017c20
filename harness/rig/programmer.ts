import { accessSync, constants } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { split } from 'shlex';
import which from 'which';
import type { Board } from '../boards/board.js';
import { InputError, RigError, messageOf } from '../errors.js';
import type { TaskOptions } from '../task.js';
import { inWorkFolder } from '../toolchain/cache.js';
import { ToolError, runJob } from '../toolchain/process.js';
import type { Place } from './locate.js';
import { describePort, usbNodeName, type UsbPort } from './usb.js';

const BITSTREAM = '{bitstream}';
/** iceprog waits for ever for a flash that does not answer. */
const DEADLINE_SECONDS = 60;

interface KnownProgrammer {
  /** What it is given where only its name is. */
  readonly args: readonly string[];
  /** Matches an argument with which the user has picked a board. */
  readonly picked?: RegExp;
  /** The arguments that pick this board out of those alike, if there are any. */
  pick?(port: UsbPort, alike: readonly UsbPort[]): string[] | undefined;
}

const KNOWN = new Map<string, KnownProgrammer>(
  Object.entries({
    iceprog: {
      args: [],
      picked: /^-d/,
      pick({ id, address, serialNumber }, alike) {
        // libftdi 0.20 compares this as text with the name of the device node.
        if (address) return ['-d', `d:${usbNodeName(address)}`];
        const unique = serialNumber && alike.filter((port) => port.serialNumber === serialNumber).length === 1;
        return unique && alike.length > 1 ? ['-d', `s:0x${id.replace(':', ':0x')}:${serialNumber}`] : undefined;
      },
    },
    openFPGALoader: {
      args: ['-b', 'ice40_generic'],
      picked: /^--busdev-num/,
      // For an iCE40 it ignores --ftdi-serial. It would read padded numbers as octal.
      pick: ({ address }) => address && ['--busdev-num', `${address.bus}:${address.device}`],
    },
    icesprog: { args: [] },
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

/** The words of the programmer that would be used, once it is known to be installed. */
export function findProgrammer(board: Board, given?: string): [string, ...string[]] {
  const command = given ?? board.programmer;
  if (command === undefined) throw new RigError(`The board ${board.name} names no programmer. Give --programmer.`);
  const choices = given === undefined && command === 'iceprog' ? [command, 'openFPGALoader'] : [command];
  const found = choices.map(parseProgrammer).find(([program]) => which.sync(program, { nothrow: true }));
  if (found) return found;
  const remedy = 'Install it, give another with --programmer, or load the board yourself and give --no-program.';
  throw new RigError(`The programmer ${parseProgrammer(command)[0]} was not found, or is not executable. ${remedy}`);
}

/** The command that loads the board at `place` and no other. `{bitstream}` still stands in it. */
export function programmerCommand(board: Board, place: Place, given?: string): string[] {
  if (place.tcp && given === undefined) {
    throw new RigError('A programmer on this machine cannot reach it. Give a --programmer that does.');
  }
  const [program, ...rest] = findProgrammer(board, given);
  const known = KNOWN.get(parse(program).name);
  const args = rest.length > 0 ? rest : (known?.args ?? []);
  const command = args.some((word) => word.includes(BITSTREAM)) ? args : [...args, BITSTREAM];
  if (!known || args.some((word) => known.picked?.test(word))) return [program, ...command];

  // With a separate UART adapter, the port does not say which board is meant.
  const port = place.usb?.id === board.usb?.id ? place.usb : undefined;
  const pick = port && known.pick?.(port, place.alike);
  if (pick || place.alike.length <= 1) return [program, ...(pick ?? []), ...command];
  const boards = place.alike.map((each) => `\n  ${describePort(each)}`).join('');
  throw new RigError(
    `${program} could load the wrong one of these boards. Unplug the others, or give a --programmer that picks it:${boards}`,
  );
}

/** Runs a programmer. Ending well proves nothing: only the design can tell that it has been loaded. */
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
    if (output.match(/cdone: \w+/g)?.at(-1) === 'cdone: low') {
      throw new ToolError(job, 0, output, 'ended with CDONE low, so the FPGA did not take the bitstream');
    }
  });
}

/** To a programmer, a board that it may not open looks like no board at all. */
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
