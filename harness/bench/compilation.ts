// Decides how a simulator is to read a bench and its design.
import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../common/errors.js';
import { CELL_MODELS_MACRO, usesCells } from '../fpga/ice40/cells/library.js';
import { ToolError } from '../fpga/tools/process.js';
import { formatDefines } from '../fpga/user/literals.js';
import type { ModuleOptions } from '../fpga/user/options.js';
import { outlineModules } from '../fpga/user/outline.js';
import { includedNames, packagesFirst, type SourceFile } from '../fpga/user/tokens.js';
import { listCellModels } from './cell-models.js';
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
  const list = (files: readonly SourceFile[]): string[] =>
    packagesFirst(files)
      .filter(({ path, text }) => !included.has(resolve(path)) || outlineModules(text).length === 0)
      .map(({ path }) => path.replace(/^[-+]/, './$&'));

  const timescale = benches
    .map(({ text }) => /^[ \t]*(`timescale[^/\n]+\/\s*\d+\s*\w+)/m.exec(text)?.[1])
    .find(Boolean);
  const [first, between] = [join(folder, 'first.v'), join(folder, 'between.v')];
  const macros = formatDefines({ ...defines, [CELL_MODELS_MACRO]: 1 });
  await writeFile(first, `${macros}${timescale ?? DEFAULT_TIMESCALE}\n`);
  await writeFile(between, '`default_nettype wire\n');
  const texts = all.map(({ text }) => text);
  const cells = usesCells(texts) ? await listCellModels(texts, folder) : [];
  const files = [first, ...list(design.filter((file) => !benches.includes(file))), between, ...list(benches), ...cells];
  const isSystemVerilog = all.some(({ path }) => /\.svh?$/i.test(path));
  return { folder, files, include: folders, moduleFolders: listFolders(benches), parameters: [], isSystemVerilog };
}

/**
 * Takes the first of the plans that the simulator accepts. Each is tried in both dialects, since Verilog may have a signal
 * called `bit`, and a .v file may hold SystemVerilog.
 */
export async function elaborateBench(
  simulator: Simulator,
  plans: readonly Compilation[],
  run: RunTool,
): Promise<{ compilation: Compilation; instances: Instance[] }> {
  let refusal: ToolError | undefined;
  for (const planned of plans) {
    for (const isSystemVerilog of [planned.isSystemVerilog, !planned.isSystemVerilog]) {
      const compilation = { ...planned, isSystemVerilog };
      try {
        return { compilation, instances: await simulator.elaborate(compilation, run) };
      } catch (error) {
        if (!(error instanceof ToolError) || error.status === null) throw error;
        // A dialect that got past the syntax is the one that was meant.
        if (isSystemVerilog === planned.isSystemVerilog || (isSystemVerilog && !/syntax error/.test(error.output)))
          refusal = error;
      }
    }
  }
  throw explainRefusal(simulator, refusal!);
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
