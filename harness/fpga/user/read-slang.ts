// The front end `read_slang`, for SystemVerilog. It gives the design as RTLIL, which the Yosys in use then takes.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { InputError, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { loweringFiles, MAP } from '../checks/lowering.js';
import type { Slang } from '../ice40/toolchain.js';
import { execute } from '../tools/plan.js';
import type { ToolError } from '../tools/process.js';
import { listAssertions } from './assertions.js';
import { hierarchyBelow, type ModuleDeclaration } from './declarations.js';
import { formatDefines, formatLiteral, listSettings } from './literals.js';
import { outlineModules } from './outline.js';
import { PREAMBLE, emitStrip } from './read-verilog.js';
import type { Elaboration, SourceOptions } from './sources.js';
import type { FileRequest, StagedSources } from './staged-sources.js';
import { packagesFirst, tokenise, type SourceFile } from './tokens.js';
import { chooseTop } from './top.js';

const [ARGUMENTS, DESIGN] = ['mtrom_slang.f', 'design.il'];
const FLAGS = [
  // Macros carry over from file to file, and the WebAssembly build has no threads.
  ...['--single-unit', '-j 1', '--compat vcs', '--timescale 1ns/1ps', '--ignore-timing'],
  // The passes that would follow choose values for what the source leaves undefined.
  '--no-proc',
];
const CANNOT_OPEN = /error: (?:'(.*)': No such file or directory|failed to open file '(.*)')/g;

/** `read_verilog` refuses much of these, and misreads some. */
export function needsSlang(files: readonly SourceFile[]): boolean {
  const isModern = (text: string): boolean => /^(?:endpackage|endinterface|struct|union)$/.test(text);
  return files.some(
    ({ path, text }) => /\.svh?$/i.test(path) && [...tokenise(text)].some((token) => isModern(token.text)),
  );
}

export async function readWithSlang(
  staged: StagedSources,
  options: SourceOptions,
  slang: Slang,
  task: TaskOptions,
): Promise<Elaboration> {
  const { modules, declared } = outlineSources(staged);
  const declaration = chooseTop(modules, staged, options);
  const [top, at] = [declaration.name, staged.positionOf(declaration.place)!];
  const settings = listSettings(options.params, 'parameter').map(([name, value]) => {
    // slang says nothing of a parameter that is not there.
    if (!declared.get(top)!.includes(name)) throw new InputError(`there is no parameter ${name}.`, at);
    return `-G ${JSON.stringify(`${name}=${formatLiteral(value)}`)}`;
  });

  // The Yosys that takes the design may be too old to know these two cells.
  const lower = `simplemap t:$buf; techmap -map ${MAP} t:$check`;
  const script = `${slang.command} -f ${ARGUMENTS}; ${emitStrip(options)}; ${lower}; write_rtlil ${DESIGN}`;
  const steps = [{ tool: 'yosys', args: ['-p', script], mayFail: true }] as const;
  const findMissing = (_: string, failure?: ToolError): Promise<FileRequest[]> => {
    const missing = [...stripVTControlCharacters(failure?.output ?? '').matchAll(CANNOT_OPEN)]
      .map(([, include, data]) => ({ name: include ?? data!, kind: include ? 'include' : 'data' }) as const)
      .filter(({ name }) => !staged.hasRequest(name));
    if (failure && missing.length === 0) throw explainRefusal(failure, staged, at);
    return Promise.resolve(missing);
  };
  for (;;) {
    const names = packagesFirst(staged.sources).map((file) => staged.nameOf(file));
    const folders = [...new Set(names.map((name) => `-I ${name.replace(/[^/]*$/, '')}`))];
    const words = [
      ...FLAGS,
      ...(options.keepsAssertions ? [] : ['--ignore-assertions']),
      '-I .',
      ...folders,
      `--top ${top}`,
      ...settings,
      PREAMBLE,
      ...names,
    ];
    const texts = staged.texts(undefined, 'as written');
    const own = { ...loweringFiles(), [PREAMBLE]: formatDefines(options.defines), [ARGUMENTS]: words.join('\n') };
    const { folder, value: missing } = await execute(
      { kind: 'slang', sources: { ...texts, ...own }, steps },
      slang.toolchain,
      findMissing,
      task,
    );
    await staged.request(missing);
    if (missing.length > 0) continue;

    const files = { [DESIGN]: await readFile(join(folder, DESIGN), 'utf8') };
    const used = hierarchyBelow(declaration, modules);
    const usedFiles = new Set(used.map(({ place }) => staged.positionOf(place)!.file));
    const assertions = listAssertions(staged.sources, Object.keys(options.defines ?? {})).filter(({ file }) =>
      usedFiles.has(file),
    );
    const found = { opened: staged.listPaths(), instances: new Set<string>(), assertions, modules, used };
    return { top, at, files, read: `read_rtlil ${DESIGN}`, ...found };
  }
}

/** slang shows a module only once it is elaborated, and that takes the top. `declared` has each one's tokens. */
function outlineSources(staged: StagedSources): {
  modules: ModuleDeclaration[];
  declared: Map<string, readonly string[]>;
} {
  const outlines = staged.sources.flatMap((file) => outlineModules(file.text).map((module) => ({ ...module, file })));
  const declared = new Map(outlines.map(({ name, words }) => [name, words]));
  const modules = outlines.map(({ name, line, hasPorts, words, file }) => ({
    name,
    hasPorts,
    place: `${staged.nameOf(file)}:${line}`,
    children: words.filter((word) => declared.has(word)),
    instances: [],
    assertions: [],
    readsMemoryFiles: false,
    needsStripping: false,
  }));
  return { modules, declared };
}

function explainRefusal(error: ToolError, staged: StagedSources, at: Position): Error {
  const output = stripVTControlCharacters(error.output);
  const [, place = '', cause] = /^(.*?)error: (.*)/m.exec(output) ?? /^(.*?)ERROR: (.*)/m.exec(output) ?? [];
  if (cause === undefined || error.status === null) return error;
  const advice = /No such file|failed to open/.test(cause) ? '. Give its folder with --include.' : '';
  const message = `${staged.withPaths(cause)}${advice}\nThe log of Yosys and slang is ${error.job.log}`;
  return new InputError(message, staged.positionOf(place) ?? { file: at.file });
}
