import { InputError, formatPosition, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { READ_VERILOG, type Sources } from '../dut.js';
import { findToolchain, type ToolOptions } from '../ice40/toolchain.js';
import { DUMP_SYNTAX, hierarchyBelow } from './declarations.js';
import { simulationWarnings } from './lint.js';
import type { ModuleOptions } from './options.js';
import { Reader } from './reader.js';
import { StagedSources, type UserFile } from './staged-sources.js';
import { tokenise } from './tokens.js';
import { chooseTop } from './top.js';

export interface UserSources extends Sources {
  readonly staged: StagedSources;
  /** The files that Yosys reads, with the sources first. */
  readonly userFiles: readonly UserFile[];
  /** Where the top module is declared. */
  readonly at: Position;
  /** The names of the instances below it. */
  readonly instances: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

export interface SourceOptions extends ModuleOptions, ToolOptions {
  /** The module's name, if there is one so called and `top` is absent. */
  readonly specName?: string;
  /** SystemVerilog of mtrom's own, which is read before the user's. */
  readonly preamble?: string;
  /** What the preamble was made from. */
  readonly at?: Position;
}

/** Drops what only a simulator would run, and lets the whole design be flattened. */
const STRIP = [
  'delete t:$print t:$check t:$assert t:$assume t:$cover t:$live t:$fair',
  'setattr -mod -unset keep_hierarchy',
  'setattr -unset keep_hierarchy',
].join('; ');

const PREAMBLE = 'mtrom_preamble.v';
const PARAMETERS = 'mtrom_parameters';
const NUMBER = /^[+-]?(?:\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?|\d*'s?[bodh][\da-fxz_?]+)$/i;
const MAX_ASSERTIONS_NAMED = 5;

/** Asks Yosys for the modules of a user's files, chooses the top, and gathers every file that this reads. */
export async function userSources(
  paths: readonly string[],
  options: SourceOptions,
  task: TaskOptions = {},
): Promise<UserSources> {
  const macros = namedIn(options.defines, 'macro');
  const settings = namedIn(options.params, 'parameter').map(([name, value]) => `.${name}(${literalOf(value)})`);
  const toolchain = await findToolchain(options.toolchain, task);
  const staged = await StagedSources.load(paths, options.include ?? [], toolchain.versions.toolchain === 'wasm');
  const defines = macros.map(([name, value]) => `\`define ${name} ${value.replace(/\n/g, ' ')}\n`);
  const preamble = defines.join('') + (options.preamble ?? '');
  const generated: Record<string, string> = preamble ? { [PREAMBLE]: preamble } : {};
  const reader = new Reader(staged, generated, toolchain, task);

  const ordered = packagesFirst(staged.sources);
  const readAll = (flags: string): string[] => {
    const read = (name: string, isSystemVerilog: boolean): string =>
      [READ_VERILOG, flags, isSystemVerilog && '-sv', name].filter(Boolean).join(' ');
    const own = ordered.map((file) => read(staged.nameOf(file), staged.systemVerilog.has(file)));
    return preamble ? [read(PREAMBLE, true), ...own] : own;
  };
  const first = options.at ?? { file: paths[0]! };
  const parsed = await reader.read(() => readAll(DUMP_SYNTAX).join('; '), 'include', first);
  const { modules } = parsed;
  const declaration = chooseTop(modules, staged, options);
  const { name: top } = declaration;
  const at = staged.positionOf(declaration.place) ?? first;
  if (!/^[\w$.-]+$/.test(top))
    throw new InputError(`Yosys cannot be given "${top}" as the top. Rename the module.`, at);

  // Deferred, a module is elaborated only as it is used: not with defaults that name no file, and never a test bench.
  const readsData = modules.some(({ readsMemoryFiles }) => readsMemoryFiles);
  const defer =
    settings.length > 0 || readsData || preamble !== defines.join('') || modules.some(({ hasPorts }) => !hasPorts);
  const used = hierarchyBelow(declaration, modules);
  const strips = used.some(({ needsStripping }) => needsStripping);
  let elaborate = defer || strips ? [`hierarchy -top ${top}`] : [];
  if (settings.length > 0) {
    // An instance gives each value Verilog's own sign and width, which Yosys's chparam does not.
    generated[`${PARAMETERS}.v`] = `module ${PARAMETERS}; \\${top} #(${settings.join(', ')}) dut (); endmodule\n`;
    const unwrap = `hierarchy -top ${PARAMETERS}; delete ${PARAMETERS}; hierarchy -auto-top; rename -top ${top}`;
    elaborate = [`${READ_VERILOG} ${PARAMETERS}.v`, unwrap];
  }
  const script = (): string => [...readAll(defer ? '-defer' : ''), ...elaborate, ...(strips ? [STRIP] : [])].join('; ');
  const { opened } = readsData ? await reader.read(script, 'data', at) : parsed;

  const userFiles = [...new Set([...staged.sources, ...staged.filesAt(opened)])];
  const verilog = userFiles.filter(({ kind }) => kind !== 'data');
  const warnings = [
    ...staged.ambiguities(opened).map((warning) => `${at.file}: ${warning}`),
    ...uncheckedAssertions(
      used.flatMap(({ assertions }) => assertions.flatMap((place) => staged.positionOf(place) ?? [])),
    ),
    ...simulationWarnings(verilog, Object.keys(options.defines ?? {})),
  ];
  const files = { ...staged.texts(opened), ...generated };
  const instances = new Set(used.flatMap((module) => module.instances));
  return { top, at, files, read: script(), staged, userFiles, instances, warnings };
}

/** Yosys must have read a package before the files that use it. */
function packagesFirst(files: readonly UserFile[]): UserFile[] {
  const packages = files.filter(({ text }) => [...tokenise(text)].some((token) => token.text === 'endpackage'));
  return [...new Set([...packages, ...files])];
}

function uncheckedAssertions(positions: readonly Position[]): string[] {
  const [first, ...others] = new Set(positions.map(formatPosition));
  if (first === undefined) return [];
  if (others.length === 0) return [`${first}: this assertion is not checked.`];
  const more = others.length > MAX_ASSERTIONS_NAMED ? ` and ${others.length - MAX_ASSERTIONS_NAMED} more` : '';
  return [`${first}: this assertion is not checked, nor ${others.slice(0, MAX_ASSERTIONS_NAMED).join(', ')}${more}.`];
}

function namedIn(values: ModuleOptions['params'] = {}, what: string): [string, string][] {
  return Object.entries(values).map(([name, value]) => {
    if (!/^[A-Za-z_][\w$]*$/.test(name)) throw new InputError(`"${name}" cannot be the name of a ${what}.`);
    return [name, String(value)];
  });
}

function literalOf(value: string): string {
  // A number with no size has only 32 bits.
  if (/^(?:0x[\da-f]+|0b[01]+|\d+)$/i.test(value)) {
    const number = BigInt(value);
    return number < 2n ** 31n ? `${number}` : `${Math.max(32, number.toString(2).length)}'d${number}`;
  }
  return NUMBER.test(value) ? value : JSON.stringify(value.replace(/^"(.*)"$/s, '$1'));
}
