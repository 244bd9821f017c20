import { join } from 'node:path';
import * as z from 'zod';
import { DesignError, InputError, RigError } from '../../common/errors.js';
import type { Board } from '../boards/board.js';
import { readToolJson } from '../netlist.js';
import { ToolError } from '../tools/process.js';
import { DoesNotFit } from './fit.js';
import { findRouterStall } from './router-stall.js';

/** What every step of nextpnr has. */
export const NEXTPNR = { tool: 'nextpnr-ice40', findStall: findRouterStall } as const;

export const ROUTED = 'routed.json';
const REPORT = 'report.json';

const usage = z.object({ used: z.number(), available: z.number().positive() });
/** The part of `--report` that is the same in every version. */
const reportSchema = z.object({
  utilization: z.object({ ICESTORM_LC: usage, ICESTORM_RAM: usage }),
  fmax: z.record(z.string(), z.object({ achieved: z.number().positive() })),
});

export interface Usage {
  readonly cells: number;
  readonly cellsAvailable: number;
  readonly brams: number;
}

export function packArgs(board: Board, netlist: string): string[] {
  return [`--${board.device}`, '--package', board.package, '--json', netlist, '--report', REPORT];
}

export function routeArgs(board: Board, netlist: string, seed: number, clockHz = board.clockHz): string[] {
  const timing = ['--freq', String(clockHz / 1e6), '--timing-allow-fail'];
  return [...packArgs(board, netlist), ...timing, '--seed', String(seed), '--write', ROUTED];
}

async function readReport(folder: string): Promise<z.infer<typeof reportSchema>> {
  const report = reportSchema.safeParse(await readToolJson(join(folder, REPORT)));
  if (!report.success) throw new RigError(`nextpnr's report ${join(folder, REPORT)} lacks its counts.`);
  return report.data;
}

export async function readUsage(folder: string): Promise<Usage> {
  const { ICESTORM_LC: cells, ICESTORM_RAM: brams } = (await readReport(folder)).utilization;
  return { cells: cells.used, cellsAvailable: cells.available, brams: brams.used };
}

/** In MHz, by nextpnr's name for each clock that has a path from one of its flip-flops to another. */
export async function readClocks(folder: string): Promise<Record<string, number>> {
  const clocks = Object.entries((await readReport(folder)).fmax);
  return Object.fromEntries(clocks.map(([net, { achieved }]) => [net, Math.round(achieved * 100) / 100]));
}

export async function readFmaxMHz(folder: string): Promise<number> {
  const clocks = Object.values(await readClocks(folder));
  if (clocks.length === 0) throw new RigError(`nextpnr's report ${join(folder, REPORT)} has no timing.`);
  return Math.min(...clocks);
}

const SITES = {
  ICESTORM_RAM: 'block RAMs',
  ICESTORM_DSP: 'DSP blocks',
  ICESTORM_SPRAM: 'SPRAMs',
  ICESTORM_LC: 'logic cells',
} as const;

/** nextpnr found no room, so a leaner test shell may help. */
export class TooManyCells extends DoesNotFit {}

/** Blames the design or the board file if nextpnr's log does. Any other error is returned as it is. */
export function explainPlacement(error: unknown, subject: string, board: Board, pinFile?: string): unknown {
  if (!(error instanceof ToolError) || error.job.name !== 'nextpnr-ice40') return error;
  const seeLog = `\nnextpnr's log is ${error.job.log}`;
  const unplaced = /^ERROR: (Unable to (place|find)|Failed to (expand|route|find))/im.test(error.output);
  for (const [site, plural] of Object.entries(SITES)) {
    const [, used, available] = new RegExp(`${site}:\\s*(\\d+)/\\s*(\\d+)`).exec(error.output) ?? [];
    // The cells of a tile share their enable and reset, so placement fails before the last one is taken.
    const crowded = unplaced && site === 'ICESTORM_LC' && Number(used) > 0.7 * Number(available);
    if (Number(used) > Number(available) || crowded) {
      const need = `it needs ${used} ${plural}, and the ${board.device.toUpperCase()} has ${available}`;
      const caveat = Number(used) > Number(available) ? '' : ', not all of which can be used at once';
      const message = `${subject} does not fit ${board.name}: ${need}${caveat}. Try a larger --board.${seeLog}`;
      return site === 'ICESTORM_LC' ? new TooManyCells(plural, message) : new DoesNotFit(plural, message);
    }
  }
  const cause = /^ERROR: (.*)/m.exec(error.output)?.[1] ?? '';
  if (/combinat\w+ loop/i.test(cause)) {
    return new DesignError(`${subject} has a combinational loop or a latch, so it cannot be timed.${seeLog}`);
  }
  if (pinFile !== undefined && /\b(package|PCF|pin|IO|constraints?|bel)\b/i.test(cause)) {
    const line = /\(on line (\d+)\)/.exec(cause)?.[1];
    const at = { file: pinFile, ...(line && { line: Number(line) }) };
    return new InputError(`it does not fit ${subject} on ${board.name}: ${cause}${seeLog}`, at);
  }
  if (/\bpackage\b|\bPCF\b|\bpin\b|bel '.*\/io\d'/i.test(cause)) {
    return new InputError(`The package or the pins of the board ${board.name} are wrong: ${cause}${seeLog}`);
  }
  return error;
}
