import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { hashOf } from '../../../harness/fpga/tools/cache.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { MTROM } from '../../support/dist.js';
import { testWith } from '../../support/tools.js';
import { SPEC } from '../serial/stand-in.js';
import { USB_TOOLS, usbBoards } from '../serial/usb-boards.js';

export const RIG_TOOLS = [...USB_TOOLS, 'iceprog', 'openFPGALoader'];
export const test = testWith(...RIG_TOOLS);
export const BLOCK = 64 << 10;

export const STICK = ['--board', 'icestick'];
export const SLOW_STICK = [...STICK, '--baud', '500000'];

export const buildFor = async (options) => buildDesign(SPEC, options);

/** What an owner keeps in a flash. It reaches beyond all that mtrom reads. */
export const ownersData = (size = 4 * BLOCK) => randomBytes(size);

/** Boards on the mock bus, and the commands that a user would give them. */
export async function rig(...options: Parameters<typeof usbBoards>) {
  const bus = await usbBoards(...options);
  const mtrom = async (args: string[], env = {}) => {
    const result = await bus.exec([process.execPath, ...MTROM, ...args], { env });
    return { ...result, output: result.stdout + result.stderr };
  };
  const tryRun = (flags: string[], env?) =>
    mtrom(['run', SPEC, '--port', 'auto', '--cycles', '20', '--timeout', '10', ...flags], env);
  const succeeds = (result) => (expect(result.code, result.output).toBe(0), result);
  const stored = () => (existsSync(bus.backupFolder) ? readdirSync(bus.backupFolder) : []);
  return {
    ...bus,
    board: bus.boards[0],
    mtrom,
    tryRun,
    run: (flags: string[], env?) => tryRun(flags, env).then(succeeds),
    restore: (...flags: string[]) => mtrom(['restore', ...flags]).then(succeeds),
    /** The paths of all that is in the folder of backups. */
    stored: () => stored().map((name) => join(bus.backupFolder, name)),
    /** Kills a command when its programmer is about to write `address`. */
    async killAt(board, address: number, start: () => Promise<unknown>) {
      writeFileSync(board.file('stall'), String(address));
      const running = start();
      await vi.waitUntil(() => !existsSync(board.file('stall')), 120_000);
      bus.kill();
      await running;
    },
  };
}

/** By hash, since a difference between two flashes would take minutes to print. */
export function expectBytes(actual: Buffer | string, expected: Buffer) {
  expect(hashOf(typeof actual === 'string' ? readFileSync(actual) : actual)).toBe(hashOf(expected));
}

export const backupNamedIn = ({ output }): string => /backed up in (.*\.bin)\./.exec(output)[1];
