// Reads a user's module once more, with as many of its assertions as Yosys takes.

import { readFile } from 'node:fs/promises';
import { formatPosition, InputError, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { CHECK_KINDS, HARD_BLOCKS, type Check, type Checks, type Sources } from '../dut.js';
import { synthesise } from '../ice40/synthesise.js';
import { netOnPin, readModule, readParameter, type Cell, type Module } from '../netlist.js';
import { placeAssertion } from '../user/declarations.js';
import { userSources, type SourceOptions, type UserSources } from '../user/sources.js';
import { explainRefusal } from '../user/yosys-log.js';
import { BOXES, CHECK_CELL, loweringFiles, MAP } from './lowering.js';

// Before Yosys 0.37 a clocked assertion looks at flip-flops of its own, and so would fail a cycle late.
const CLEANING = 'opt_clean; chformal -early * t:$check %d';
const LOWERING = [
  `read_verilog -lib ${BOXES}`,
  // Flattening would add the places of the instances to that of an assertion.
  'setattr -unset src * %C',
  'proc',
  `techmap -D SAMPLERS -map ${MAP} w:$formal$* %ci:+[Q] t:$adff %i`,
  CLEANING,
  `techmap -map ${MAP}`,
];
/** Each costs another reading. After so many, none is checked. */
const MAX_REFUSALS = 12;

export interface Checked {
  readonly checks?: Checks;
  readonly unchecked: readonly Position[];
}

/** The same sources for a proof, in which `$anyconst` and `$anyseq` are free. */
export const asSymbolic = (sources: Sources): Sources => ({
  ...sources,
  read: sources.read.replace(`techmap -map ${MAP}`, '$& -D SYMBOLIC'),
});

/** Synthesis may otherwise drop a register, recode it or invert it. */
export const withRegistersKept = (sources: Sources): Sources => ({
  ...sources,
  read: sources.read.replace(
    CLEANING,
    () => `setattr -set keep 1 -set fsm_encoding "none" t:$*dff* %co:+[Q] w:* %i w:$* %d; ${CLEANING}`,
  ),
});

/** An assumption that is plainly true is no check. */
export const listCheckCells = ({ cells }: Module): Cell[] =>
  Object.values(cells).filter(
    (cell) => cell.type === CHECK_CELL && !(readKind(cell) === 'assume' && netOnPin(cell, 'A') === '1'),
  );

export const readKind = (cell: Cell): Check['kind'] => CHECK_KINDS[Number(readParameter(cell, 'KIND'))]!;

export async function readChecks(
  plain: UserSources,
  paths: readonly string[],
  options: SourceOptions,
  task: TaskOptions,
): Promise<Checked> {
  const all = { unchecked: plain.assertions };
  if (plain.assertions.length === 0) return all;
  const dropped = new Map<string, Position>();
  const keepsAssertions: SourceOptions['keepsAssertions'] = (file) => (line, condition) => {
    // A chip has no x.
    if (!condition || condition.some((word) => /^\$isunknown$|'.*[xz]/i.test(word)))
      dropped.set(formatPosition({ file, line }), { file, line });
    return !dropped.has(formatPosition({ file, line }));
  };
  const places = new Map(plain.assertions.map((at) => [formatPosition(at), at]));
  for (let refusals = 0; refusals <= MAX_REFUSALS; refusals++) {
    try {
      const read = await userSources(paths, { ...options, top: plain.top, keepsAssertions }, { signal: task.signal });
      const blocks = HARD_BLOCKS.filter((block) => options[block]);
      const sources = {
        top: read.top,
        files: { ...read.files, ...loweringFiles() },
        read: [read.read, `hierarchy -top ${read.top}`, ...LOWERING].join('; '),
        ...(blocks.length > 0 && { blocks }),
      };
      const synthesis = await synthesise(
        sources,
        { ...options, progress: `Synthesising ${read.top} and its assertions with Yosys` },
        task,
      ).catch((error: unknown) => {
        throw explainRefusal(error, read.staged, read.at);
      });
      // Yosys makes an undriven wire of a name that it does not know, such as a property's or a path into an instance.
      const unknown = [
        ...(await readFile(synthesis.log, 'utf8')).matchAll(/^(\S+:\d+)\S*: Warning: .* is implicitly declared/gm),
      ]
        .flatMap(([, place]) => read.staged.positionOf(place!) ?? [])
        .map(formatPosition)
        .filter((place) => places.has(place) && !dropped.has(place));
      for (const place of unknown) dropped.set(place, places.get(place)!);
      if (unknown.length > 0) continue;
      const found = listChecks(
        await readModule(synthesis.netlist, read.top),
        (place) => read.staged.positionOf(place),
        plain,
      );
      // One from a macro has the line that uses the macro.
      const unchecked = [...dropped.values()].filter(
        (at) => places.has(formatPosition(at)) || /`define|\\$/.test(readLine(plain, at)),
      );
      const lostAssumptions = unchecked.filter((at) => /\b(?:assume|restrict)\b/.test(readLine(plain, at)));
      return found.length > 0
        ? { checks: { sources, list: found, unchecked, lostAssumptions }, unchecked }
        : { unchecked };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const place = [...places.keys()].find((each) => error.message.startsWith(`${each}:`) && !dropped.has(each));
      if (place === undefined) break;
      dropped.set(place, places.get(place)!);
    }
  }
  return all;
}

export function listChecks(
  module: Module,
  locate: (place: string) => Position | undefined,
  files: Pick<UserSources, 'userFiles' | 'at'>,
): Check[] {
  return listCheckCells(module).map((cell) => {
    const places = cell.attributes?.src?.split('|').map((place) => locate(placeAssertion(place)));
    const at = places?.find(Boolean) ?? files.at;
    return { kind: readKind(cell), at, text: readLine(files, at), isAlwaysEnabled: netOnPin(cell, 'EN') === '1' };
  });
}

function readLine({ userFiles }: Pick<UserSources, 'userFiles'>, { file, line = 0 }: Position): string {
  const lines = userFiles.find(({ path }) => path === file)?.text.split('\n') ?? [];
  return lines[line - 1]?.trim() ?? '';
}
