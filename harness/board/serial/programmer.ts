import { parse } from 'node:path';
import { parseArgs } from 'node:util';
import { split } from 'shlex';
import which from 'which';
import { InputError, RigError, messageOf } from '../../common/errors.js';
import type { Board } from '../../fpga/boards/board.js';
import { KNOWN_PROGRAMMERS, type KnownProgrammer } from './known-programmers.js';
import type { BoardLocation } from './locate.js';
import { describePort, refreshAddress } from './usb.js';

export const BITSTREAM = '{bitstream}';

/** A known programmer's command, all of whose options are known too. */
interface ParsedCommand {
  readonly known: KnownProgrammer;
  readonly options: Readonly<Record<string, unknown>>;
  /** The words that say how to reach the board. */
  readonly reaching: readonly string[];
}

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
  const command = pickingCommand(board, location, given);
  return board.sram ? withSram(command) : command;
}

function pickingCommand(board: Board, location: BoardLocation, given?: string): string[] {
  if (location.tcp && given === undefined) {
    throw new RigError('A programmer on this machine cannot reach it. Give a --programmer that does.');
  }
  const [program, ...rest] = findProgrammer(board, given);
  const known = KNOWN_PROGRAMMERS.get(parse(program).name);
  const defaults = known?.defaults;
  const hasOwn = !defaults || rest.some((word) => defaults.unless.test(word));
  const args = hasOwn ? rest : [...defaults.args(board.usb?.id), ...rest];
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

/** A programmer's command, and the board that it was made for. */
export interface Programmer {
  readonly location: BoardLocation;
  readonly command: readonly string[];
}

/** The command, picking the board by the USB address that it has now. */
export async function readdressCommand({ command, location }: Programmer): Promise<readonly string[]> {
  const { usb, candidates } = location;
  const known = KNOWN_PROGRAMMERS.get(parse(command[0] ?? '').name);
  if (!usb?.address || !known?.pick) return command;
  const [old = [], now = []] = [known.pick(usb, candidates), known.pick(await refreshAddress(usb), candidates)];
  return command.map((word) => now[old.indexOf(word)] ?? word);
}

/** Whether a command is sure to reach the same USB device as the port does. */
export function sharesDevice(command: readonly string[], { usb, candidates }: BoardLocation): boolean {
  const pick = usb?.address && parseCommand(command)?.known.pick?.(usb, candidates);
  return pick?.every((word) => command.includes(word)) ?? false;
}

/** Whether a command loads the FPGA directly, and so leaves the flash alone. */
export function loadsSram(command: readonly string[]): boolean {
  const parsed = parseCommand(command);
  return parsed?.known.sram !== undefined && parsed.known.sram in parsed.options;
}

/** The command that reads the flash which `command` writes. There is none where mtrom cannot tell what that erases. */
export function readCommand(command: readonly string[], size: number): string[] | undefined {
  const parsed = parseCommand(command);
  const read = parsed?.known.read(size, parsed.options);
  return parsed && read && [...command.slice(0, 1), ...parsed.reaching, ...read, BITSTREAM];
}

function withSram(command: string[]): string[] {
  const parsed = parseCommand(command);
  if (!parsed?.known.sram || loadsSram(command) || 'write-flash' in parsed.options) return command;
  return command.toSpliced(1, 0, `-${parsed.known.writing[parsed.known.sram]?.short}`);
}

function parseCommand([program = '', ...args]: readonly string[]): ParsedCommand | undefined {
  const known = KNOWN_PROGRAMMERS.get(parse(program).name);
  if (!known) return undefined;
  const options = { ...known.reaching, ...known.writing };
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  if (positionals.join() !== BITSTREAM || Object.keys(values).some((name) => !(name in options))) return undefined;
  const reaching = tokens.flatMap((token) =>
    token.kind === 'option' && token.name in known.reaching ? [token.rawName, token.value ?? []].flat() : [],
  );
  return { known, options: values, reaching };
}
