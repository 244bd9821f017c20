// Has Yosys read a user's files, with the front end that suits them.
import { formatPosition, InputError, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Sources } from '../dut.js';
import { findSlang, findToolchain, SLANG_ADVICE, type ToolOptions } from '../ice40/toolchain.js';
import { describeUnchecked, listAssertions } from './assertions.js';
import type { ModuleDeclaration } from './declarations.js';
import { simulationWarnings } from './lint.js';
import type { ModuleOptions } from './options.js';
import { findBenches, listNeeded } from './outline.js';
import { needsSlang, readWithSlang } from './read-slang.js';
import { readWithVerilogFrontEnd } from './read-verilog.js';
import { StagedSources, type KeeperByFile, type UserFile } from './staged-sources.js';

export interface UserSources extends Sources {
  readonly staged: StagedSources;
  /** The files that Yosys reads, with the sources first. */
  readonly userFiles: readonly UserFile[];
  /** The file and line of the top module's declaration. */
  readonly at: Position;
  /** The names of the instances below it. */
  readonly instances: ReadonlySet<string>;
  readonly warnings: readonly string[];
  /** Those in the modules that it uses. They are not in what Yosys reads, unless `keepsAssertions` said so. */
  readonly assertions: readonly Position[];
}

export interface SourceOptions extends ModuleOptions, ToolOptions {
  /** The module's name, if there is one so called and `top` is absent. */
  readonly specName?: string;
  /** SystemVerilog of mtrom's own, which is read before the user's. */
  readonly preamble?: string;
  readonly keepsAssertions?: KeeperByFile;
  /** What the preamble was made from. */
  readonly at?: Position;
}

/** What a front end gives. */
export interface Elaboration extends Sources, Pick<UserSources, 'at' | 'instances' | 'assertions'> {
  /** The staged paths of the files that were read. */
  readonly opened: readonly string[];
  /** All modules, and those of them in the top's hierarchy. */
  readonly modules: readonly ModuleDeclaration[];
  readonly used: readonly ModuleDeclaration[];
}

/** Chooses the top, and gathers every file that it reads. Files that Yosys refuses are left out if it needs none of them. */
export async function userSources(
  paths: readonly string[],
  options: SourceOptions,
  task: TaskOptions = {},
): Promise<UserSources> {
  const toolchain = await findToolchain(options.toolchain, task);
  const stage = (some: readonly string[], { versions } = toolchain): Promise<StagedSources> =>
    StagedSources.load(some, options.include ?? [], versions.toolchain === 'wasm', options.keepsAssertions);
  const { sources } = await stage(paths);
  const benches = findBenches(sources);
  const needed = listNeeded(
    sources.filter((file) => !benches.includes(file)),
    options.top,
  ).map(({ path }) => path);
  const selections =
    needed.length > 0 && needed.length < sources.length && !options.preamble ? [paths, needed] : [paths];

  let isSystemVerilog = false;
  const withVerilog = async (some: readonly string[]): Promise<UserSources> => {
    const staged = await stage(some);
    const reading = readWithVerilogFrontEnd(staged, options, toolchain, task);
    return finish(await reading.finally(() => (isSystemVerilog = staged.systemVerilog.size > 0)), staged, options);
  };
  const tryVerilog = (): Promise<UserSources | InputError> => firstAccepted(selections, withVerilog);
  const early = options.preamble || !needsSlang(sources) ? await tryVerilog() : undefined;
  if (early && !(early instanceof InputError && isSystemVerilog && !options.preamble)) return orThrow(early);

  const slang = await findSlang(toolchain, task);
  const modern =
    slang &&
    (await firstAccepted(selections, async (some) => {
      const staged = await stage(some, slang.toolchain);
      return finish(await readWithSlang(staged, options, slang, task), staged, options);
    }));
  if (modern && !(modern instanceof InputError)) return modern;
  // slang is the stricter of the two, so what it refuses may still be read as it always was.
  const plain = early ?? (await tryVerilog());
  if (!(plain instanceof InputError)) return plain;
  const meansSystemVerilog = !early || sources.some(({ path }) => /\.sv$/i.test(path));
  if (meansSystemVerilog && !modern && plain.message.includes('The log of Yosys')) plain.message += `\n${SLANG_ADVICE}`;
  throw meansSystemVerilog ? (modern ?? plain) : plain;
}

/** Gives the first selection of files that can be read, or else the refusal of the last. */
async function firstAccepted(
  [paths, ...others]: readonly (readonly string[])[],
  read: (paths: readonly string[]) => Promise<UserSources>,
): Promise<UserSources | InputError> {
  return read(paths!).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    return others.length > 0 ? firstAccepted(others, read) : error;
  });
}

function orThrow(outcome: UserSources | InputError): UserSources {
  if (outcome instanceof InputError) throw outcome;
  return outcome;
}

function finish(
  { opened, modules, used, ...elaboration }: Elaboration,
  staged: StagedSources,
  { defines = {} }: SourceOptions,
): UserSources {
  const userFiles = [...new Set([...staged.sources, ...staged.filesAt(opened)])];
  const verilog = userFiles.filter(({ kind }) => kind !== 'data');
  const listFiles = (some: typeof used): Set<string | undefined> =>
    new Set(some.map(({ place }) => staged.positionOf(place)?.file));
  const [declaring, needed] = [listFiles(modules), listFiles(used)];
  const matters = (path: string): boolean => needed.has(path) || !declaring.has(path);
  const seen = new Set(listAssertions(verilog, Object.keys(defines)).map(formatPosition));
  const hidden = listAssertions(verilog, Object.keys(defines), 'simulator').filter(
    (at) => matters(at.file) && !seen.has(formatPosition(at)),
  );
  const warnings = [
    ...describeUnchecked(hidden),
    ...staged.ambiguities(opened).map((warning) => `${elaboration.at.file}: ${warning}`),
    ...simulationWarnings(verilog, Object.keys(defines), matters),
  ];
  return { ...elaboration, staged, userFiles, warnings };
}
