// Decides how a simulator is to read a bench and its design.
import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../common/errors.js';
import { CELL_MODELS_MACRO, locateCellModels, usesCells } from '../fpga/ice40/cells/library.js';
import { ToolError } from '../fpga/tools/process.js';
import { formatDefines } from '../fpga/user/literals.js';
import type { ModuleOptions } from '../fpga/user/options.js';
import { outlineModules } from '../fpga/user/outline.js';
import { includedNames, packagesFirst, type SourceFile } from '../fpga/user/tokens.js';
import type { Compilation, Instance, RunTool, Simulator } from './simulator.js';

/** For files that have none, as cocotb gives them. */
const DEFAULT_TIMESCALE = '`timescale 1ns/1ps';
const ERRORS_SHOWN = 6;

export interface BenchSources extends Pick<ModuleOptions, 'defines' | 'include'> {
  readonly design: readonly SourceFile[];
  readonly benches: readonly SourceFile[];
}

/** The design comes first, so that it sees no macro that synthesis lacks, and it gets the bench's time scale. */
export async function planCompilation(
  { design, benches, defines, include = [] }: BenchSources,
  folder: string,
): Promise<Compilation> {
  const all = [...design, ...benches];
  const listFolders = (files: readonly SourceFile[]): string[] => files.map(({ path }) => dirname(path));
  const folders = [...new Set(['.', ...listFolders(design), ...include, ...listFolders(benches)])];
  // A file that another includes would declare its modules twice.
  const included = new Set(
    all.flatMap(({ text }) => includedNames(text)).flatMap((name) => folders.map((from) => resolve(from, name))),
  );
  const list = (files: readonly SourceFile[], isLibrary: boolean): Compilation['files'] =>
    packagesFirst(files)
      .filter(({ path, text }) => !included.has(resolve(path)) || outlineModules(text).length === 0)
      .map(({ path }) => ({ path: path.replace(/^[-+]/, './$&'), isLibrary }));

  const timescale = benches
    .map(({ text }) => /^[ \t]*(`timescale[^/\n]+\/\s*\d+\s*\w+)/m.exec(text)?.[1])
    .find(Boolean);
  const [first, between] = [join(folder, 'first.v'), join(folder, 'between.v')];
  const macros = formatDefines({ ...defines, [CELL_MODELS_MACRO]: 1 });
  await writeFile(first, `${macros}${timescale ?? DEFAULT_TIMESCALE}\n`);
  await writeFile(between, '`default_nettype wire\n');
  const files = [
    { path: first, isLibrary: false },
    ...list(
      design.filter((file) => !benches.includes(file)),
      true,
    ),
    { path: between, isLibrary: false },
    ...list(benches, false),
    ...(usesCells(all.map(({ text }) => text)) ? [{ path: locateCellModels(), isLibrary: true }] : []),
  ];
  const isSystemVerilog = all.some(({ path }) => /\.svh?$/i.test(path));
  return { folder, files, include: folders, moduleFolders: listFolders(benches), parameters: [], isSystemVerilog };
}

/** Tries the other dialect too: Verilog may have a signal called `bit`, and a .v file may hold SystemVerilog. */
export async function elaborateBench(
  simulator: Simulator,
  planned: Compilation,
  run: RunTool,
): Promise<{ compilation: Compilation; instances: Instance[] }> {
  const refusals: ToolError[] = [];
  for (const isSystemVerilog of [planned.isSystemVerilog, !planned.isSystemVerilog]) {
    const compilation = { ...planned, isSystemVerilog };
    try {
      return { compilation, instances: await simulator.elaborate(compilation, run) };
    } catch (error) {
      if (!(error instanceof ToolError) || error.status === null) throw error;
      refusals[isSystemVerilog ? 0 : 1] = error;
    }
  }
  throw explainRefusal(simulator, refusals[0]!);
}

/** A bench that does not compile says nothing of the design. */
function explainRefusal({ title }: Simulator, { output }: ToolError): InputError {
  const lines = output.split('\n').filter((line) => line.trim() !== '');
  const start = Math.max(
    0,
    lines.findIndex((line) => /error|sorry|not found/i.test(line)),
  );
  const [, file, line] = /^(?:%Error\S*: )?(.+?):(\d+):/.exec(lines[start] ?? '') ?? [];
  const isNewer = title !== 'Verilator' && /syntax error|sorry/.test(output);
  const advice = isNewer ? ['--simulator verilator reads more of SystemVerilog.'] : [];
  const words = lines.slice(start, start + ERRORS_SHOWN).map((each) => `  ${each.slice(0, 300)}`);
  const message = [`${title} cannot compile the bench:`, ...words, ...advice].join('\n');
  return new InputError(message, file === undefined ? undefined : { file, line: Number(line) });
}
