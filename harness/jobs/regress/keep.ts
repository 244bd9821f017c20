import { existsSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { quote } from 'shlex';
import { BENCH_OPTIONS } from '../../bench/options.js';
import type { Target } from '../../board/target.js';
import { isCalyxFile } from '../../controller/load.js';
import type { Build } from '../../fpga/ice40/bitstream.js';
import { listUserFiles, type UserDut } from '../../fpga/user/load.js';
import type { ModuleOptions } from '../../fpga/user/options.js';
import { isModuleFile, isProjectFile } from '../../project/load.js';
import type { Reference } from '../../vectors/reference.js';
import { formatTrace } from '../../vectors/trace.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { vectorCsv } from '../../vectors/write-csv.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import { MODULE_OPTIONS } from '../build.js';
import type { Design } from '../design.js';
import type { Failed } from '../run/cause/course.js';
import { traceAroundCause } from '../run/cause/waveforms.js';
import type { RunSettings } from '../run/options.js';
import { type Plan, type PlanOptions, runPlan } from '../run/plan.js';
import { repeatCommand } from '../run/repeat.js';
import type { Cause, Mismatch } from '../run/result.js';
import type { Job } from './entry-jobs.js';
import type { FailureFolder } from './failure-folder.js';
import { nameFrom } from './matching.js';
import type { JobRecord, Problem } from './record.js';
import { shortestVectors } from './reproduce.js';
import { windowRecords } from './window.js';

const without = (names: readonly string[]): object => Object.fromEntries(names.map((name) => [name, undefined]));

const VECTORS = 'shortest.csv';
const WAVES = 'mismatch.vcd';
/** Takes away all that a datapath adds to a command. */
const ALONE = without(['datapath', ...MODULE_OPTIONS]);
/** Takes away the flags that only `mtrom run` has. */
const FOR_RUNS = without(['baud', 'clock', 'model', 'data', 'expect', ...BENCH_OPTIONS]);

/** How far a job came. */
export interface Artefacts {
  design?: Design;
  dut?: UserDut;
  build?: Build;
  /** The top and the parameters that its bench gave it. */
  instance?: ModuleOptions;
  /** The flags of the `mtrom run` that does again what went wrong on a board. */
  run?: RunSettings;
  /** Set if that run's stimulus came from neither a bench nor a vector file. */
  isGenerated?: boolean;
  readonly log: string[];
}

export async function keepCause(folder: FailureFolder, failed: Omit<Failed, 'deadline'>, cause: Cause): Promise<void> {
  await folder.write('cause.vcd', await traceAroundCause({ ...failed, deadline: Infinity }, cause));
}

export async function keepWaveform(
  folder: FailureFolder,
  reference: Reference,
  target: Target,
  mismatch: Mismatch,
): Promise<void> {
  await folder.write(WAVES, formatTrace(traceVcd(reference, target.kind), windowRecords(reference, mismatch)));
}

/** Keeps the shortest vectors for a mismatch, while the board is at hand. Returns their file. */
export async function keepShortest(
  failureFolder: FailureFolder,
  reference: Reference,
  target: Target,
  plan: Plan,
  mismatch: Mismatch,
  { signal, loaded }: PlanOptions,
): Promise<{ file: string; cycles: number } | undefined> {
  const vectors = await shortestVectors(reference, target, plan, mismatch, { signal, loaded });
  if (!vectors) return undefined;
  await failureFolder.write(VECTORS, formatTrace(vectorCsv(reference.ports), vectors));
  const vcd = failureFolder.pathOf(await failureFolder.write('shortest.vcd', ''));
  await runPlan(reference, target, { kind: 'given', stimulus: [vectors] }, { signal, vcd });
  return { file: failureFolder.pathOf(VECTORS), cycles: vectors.length };
}

/** Keeps the files of a job that went wrong, and the command that does it again from them alone. */
export async function keepJob(
  failureFolder: FailureFolder,
  job: Job,
  { design: loaded, dut, build, run, log, instance, isGenerated = false }: Artefacts,
  problems: readonly Problem[],
  toolchain: RunSettings['toolchain'],
): Promise<JobRecord['kept']> {
  const copied = await keepDesign(failureFolder, job, dut);
  // A bench and a project name files of their own, so their command has the originals.
  const isTied =
    job.design.testbench ?? job.design.testCommand ?? (loaded?.kind === 'module' && loaded.benches.length > 0);
  const hasProject = [job.spec, job.design.rtl ?? [], job.design.datapath ?? []].flat().some(isProjectFile);
  const { spec, ...design } = isTied || hasProject || (!loaded && job.design.datapath) ? withFullPaths(job) : copied;
  const testCommand = isGenerated ? undefined : design.testCommand;
  const given = run?.vectors;
  const isKept = given === failureFolder.pathOf(VECTORS);
  let vectors = testCommand && resolve(job.vectors[0]!);
  if (typeof given === 'string' && !testCommand) vectors = isKept ? VECTORS : await keepVectors(failureFolder, given);
  for (const file of build ? [build.bitstream, ...build.logs] : []) await failureFolder.copy(file);

  const flags = { ...job.flags, ...design, toolchain: build?.tools.toolchain ?? toolchain };
  const unbuilt = { ...flags, ...FOR_RUNS };
  // Another stimulus takes the place of the bench, and needs the parameters that it gave.
  const isOther = isGenerated || (design.testbench && vectors !== undefined);
  let command = repeatCommand(spec, {
    ...flags,
    ...(isOther && { ...without(BENCH_OPTIONS), ...instance }),
    ...run,
    vectors,
  });
  const checking = design.datapath ? { ...design, ...FOR_RUNS, arch: undefined } : { library: design.library };
  if (!loaded && !isModuleFile(spec)) command = `${repeatCommand(spec, checking, 'check')} --witness witness.csv`;
  else if (problems.every(({ kind }) => kind === 'proof'))
    command = repeatCommand(spec, { ...unbuilt, ...(design.datapath && ALONE) }, 'prove');
  else if (job.name.areaOnly || problems.every(({ figure }) => figure && figure !== 'coverage'))
    command = repeatCommand(spec, { ...unbuilt, ...instance, ...(typeof job.area === 'object' && job.area) }, 'area');
  await failureFolder.write('job.log', [...log, '', 'To repeat it, in this folder:', command, ''].join('\n'));
  return { folder: failureFolder.folder, files: failureFolder.files, command };
}

function withFullPaths({ spec, design }: Job): Job['design'] & { spec: string } {
  const full = (paths?: readonly string[]): string[] | undefined => paths?.map((path) => resolve(path));
  const { rtl, datapath, testbench, include, coresRoot, model, testCommand, commandFolder = '.' } = design;
  return {
    ...design,
    spec: resolve(spec),
    model: model && resolve(model),
    rtl: full(rtl),
    datapath: full(datapath),
    testbench: full(testbench),
    include: full(include),
    coresRoot: full(coresRoot),
    testCommand: testCommand && `cd ${quote(commandFolder)} && ${testCommand}`,
  };
}

/** Keeps the sources in their folders, so that they still find each other. Gives the flags that name them there. */
async function keepDesign(
  folder: FailureFolder,
  { spec, design }: Job,
  dut?: UserDut,
): Promise<Job['design'] & { spec: string }> {
  const files = dut ? listUserFiles(dut) : [];
  const searched = files.flatMap(({ foundIn }) => foundIn ?? []);
  const root = commonFolder([...files.map(({ path }) => dirname(path)), ...searched]);
  const below = (path: string): string => nameFrom(root, path);
  const kept = new Map<string, string>();
  if (dut?.files.length === 0) for (const file of Object.entries(dut.sources.files)) await folder.write(...file);
  for (const { path, text } of files) kept.set(path, await folder.write(below(path), text));
  const keep = async (file: string): Promise<string> => kept.get(file) ?? (existsSync(file) ? folder.copy(file) : file);
  const valueOf = <Value>(value: Value): Value | string =>
    (isAbsolute(String(value)) && kept.get(String(value))) || value;
  const include = dut
    ? [...new Set(searched.map(below))].filter(Boolean)
    : design.include?.map((path) => resolve(path));
  return {
    ...design,
    // A Calyx program may import other files, so it stays where it is.
    spec: isCalyxFile(spec) ? resolve(spec) : await keep(spec),
    library: design.library && resolve(design.library),
    data: design.data && (await keep(design.data)),
    expect: design.expect && (await keep(design.expect)),
    rtl: design.rtl && (await Promise.all(design.rtl.map(keep))),
    datapath: design.datapath && (await Promise.all(design.datapath.map(keep))),
    params:
      design.params && Object.fromEntries(Object.entries(design.params).map(([name, value]) => [name, valueOf(value)])),
    // A model may import other files, so it stays where it is.
    model: design.model && resolve(design.model),
    include,
  };
}

function commonFolder(folders: readonly string[]): string {
  let root = resolve(folders[0] ?? '');
  const isOutside = (folder: string): boolean => relative(root, folder).split(sep)[0] === '..';
  while (folders.some(isOutside)) root = dirname(root);
  return root;
}

/** Gives their new name, with the scope that the old one chose in a dump. */
async function keepVectors(folder: FailureFolder, name: string): Promise<string> {
  const file = vectorFilePath(name);
  return (await folder.copy(file)) + name.slice(file.length);
}
