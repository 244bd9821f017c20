// The step of a run in which a user's bench gives the design its parameters and its stimulus.
import { dirname, resolve } from 'node:path';
import { runTestCommand } from '../../bench/command.js';
import { isCocotbModule } from '../../bench/options.js';
import { compileFailOn } from '../../bench/outcome.js';
import { simulate } from '../../bench/simulate.js';
import { InputError } from '../../common/errors.js';
import { readText } from '../../common/text/read.js';
import type { Scratch } from '../../fpga/tools/cache.js';
import type { ModuleOptions } from '../../fpga/user/options.js';
import { outlineModules } from '../../fpga/user/outline.js';
import { userSources } from '../../fpga/user/sources.js';
import type { SourceFile } from '../../fpga/user/tokens.js';
import { readDumpedParameters } from '../../vectors/read.js';
import { makeDut } from '../build.js';
import { withProject, type Design } from '../design.js';
import { DEFAULT_SEED, type RunSettings } from './options.js';
import type { VectorsPlan } from './plan.js';

/** The design as its bench has it, and the stimulus that the bench gave it. */
export interface Benched {
  readonly design: Design;
  readonly options: ModuleOptions & { readonly isReplayed?: boolean };
  readonly plan: VectorsPlan;
  /** The bench's own files. */
  readonly files: readonly string[];
}

/** Gives the bench that is named. With no other reference it is the project's, or the one among the sources. */
export function chooseBench(
  design: Design,
  { testbench = [], vectors, model, testCommand }: RunSettings,
): readonly string[] {
  const named = [testbench].flat();
  if (named.length > 0 || design.kind !== 'module' || (vectors ?? model ?? testCommand) !== undefined) return named;
  const { project, benches } = design;
  if (project.benches.length > 0) return project.benches;
  if (benches.length <= 1) return benches;
  throw new InputError(`there are several benches. Give --testbench one of ${benches.join(', ')}.`, {
    file: design.file,
  });
}

/** Refuses the options that do not go with a bench, or that need one. */
export function checkBench(design: Design, settings: RunSettings): void {
  const { testCommand, vectors, cycles, soak, duration, simulator, instance, plusargs, failOn, benchTimeout } =
    settings;
  const hasBench = chooseBench(design, settings).length > 0;
  const findGiven = (flags: object): string | undefined =>
    Object.entries(flags).find(([, value]) => value !== undefined && value !== false)?.[0];
  const rival = hasBench && findGiven({ 'test-command': testCommand, vectors, cycles, soak, duration });
  const ofAnyBench = testCommand === undefined && { 'fail-on': failOn, 'bench-timeout': benchTimeout };
  const idle = !hasBench && findGiven({ simulator, instance, plusarg: plusargs, ...ofAnyBench });
  const fault = [
    hasBench &&
      design.kind !== 'module' &&
      'A bench is for a Verilog file or a project by itself. Beside a spec, give its dump with --vectors.',
    rival && `A bench makes its own stimulus, so it does not go with --${rival}.`,
    idle && `--${idle} is for a bench. Give one with --testbench.`,
    testCommand !== undefined &&
      typeof vectors !== 'string' &&
      '--test-command needs --vectors, with the dump that the command writes.',
    benchTimeout !== undefined &&
      !(benchTimeout > 0 && benchTimeout <= 1e6) &&
      '--bench-timeout takes a number of seconds above 0, up to 1000000.',
  ].find(Boolean);
  if (fault) throw new InputError(fault);
  compileFailOn(failOn);
}

export async function runBenchStep(
  design: Design,
  settings: RunSettings,
  scratch: Scratch,
): Promise<Benched | undefined> {
  const { testCommand, vectors } = settings;
  if (testCommand !== undefined && typeof vectors === 'string') {
    const file = await runTestCommand({ ...settings, testCommand, vectors }, await scratch.open(), settings);
    const plan = { kind: 'vectors', file } as const;
    if (design.kind !== 'module') return { design, options: {}, plan, files: [] };
    const options = { isReplayed: settings.model === undefined };
    const { ports } = await makeDut(design, { ...settings, ...options }, { signal: settings.signal });
    const dumped = await readDumpedParameters(file, ports, { signal: settings.signal });
    return { design, options: { ...options, params: { ...dumped, ...settings.params } }, plan, files: [] };
  }
  const files = chooseBench(design, settings);
  return files.length > 0 && design.kind === 'module' ? simulateBench(design, files, settings, scratch) : undefined;
}

async function simulateBench(
  design: Extract<Design, { kind: 'module' }>,
  paths: readonly string[],
  given: RunSettings,
  scratch: Scratch,
): Promise<Benched> {
  const { project } = design;
  const settings = withProject(design, given);
  const load = (some: readonly string[]): Promise<SourceFile[]> =>
    Promise.all(some.map(async (path) => ({ path, text: await readText(path) })));
  const modules = await load(paths.filter(isCocotbModule));
  const benches = await load(paths.filter((path) => !isCocotbModule(path)));
  const leftOut = new Set([...design.benches, ...project.benches, ...paths].map((path) => resolve(path)));
  const rest = design.rtl.filter((path) => !leftOut.has(resolve(path)));
  const rtl = rest.length > 0 ? rest : design.rtl;
  const sources = (await load(rtl)).map(
    (file) => benches.find(({ path }) => resolve(path) === resolve(file.path)) ?? file,
  );

  // A project's top may be its bench, or the top of the whole chip while this bench is for a part.
  const declared = benches.flatMap(({ text }) => outlineModules(text));
  const benchTop = declared.find(({ name }) => name === project.top)?.name;
  const mentions = declared.some(({ words }) => words.includes(project.top ?? ''));
  let top = given.top ?? (benchTop === undefined && (mentions || benches.length === 0) ? project.top : undefined);
  if (benches.length === 0)
    top ??= (await userSources(rtl, { ...settings, top, params: {} }, { signal: given.signal })).top;

  const name = modules[0]?.path ?? (benches.find((file) => declares(file, benchTop)) ?? benches[0]!).path;
  const files = { name, file: design.file, design: sources, benches, modules, copies: project.copies };
  const simulation = {
    ...settings,
    ...files,
    benchTop,
    top,
    seed: settings.seed ?? DEFAULT_SEED,
    params: { ...project.params, ...settings.params },
    defines: { ...project.benchDefines, ...settings.defines },
    plusargs: [...(settings.plusargs ?? []), ...project.plusargs],
  };
  const { vectors, tests, backdoors, ...instance } = await simulate(simulation, await scratch.open(), settings);
  const include = [...new Set([...(given.include ?? []), ...paths.map((path) => dirname(path))])];
  return {
    design: { ...design, rtl, project: { ...project, params: {}, settled: [] } },
    options: { ...instance, include, isReplayed: given.model === undefined },
    plan: { kind: 'vectors', file: vectors, bench: { name, tests, backdoors, settlement: {} } },
    files: paths,
  };
}

/** Whether a file has the module `top`, or with no such name one that has no ports. */
function declares({ text }: SourceFile, top?: string): boolean {
  return outlineModules(text).some(({ name, hasPorts }) => (top === undefined ? !hasPorts : name === top));
}
