// Writes out the jobs of one entry of a suite, for one of its specs.
import { parse, relative, resolve } from 'node:path';
import type { BenchOptions } from '../../bench/options.js';
import { InputError, messageOf, type Position } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import type { Arch } from '../../controller/arch/names.js';
import { isCalyxFile } from '../../controller/load.js';
import { HARD_BLOCKS } from '../../fpga/dut.js';
import type { ModuleOptions } from '../../fpga/user/options.js';
import { isModuleFile } from '../../project/load.js';
import type { ProjectOptions } from '../../project/project.js';
import { NO_SOAK_IN_LOOP } from '../run/options.js';
import { boardLabel, type BoardGroup } from './board-groups.js';
import type { EntrySpec } from './entries.js';
import type { FigureBudget, Tolerance } from './limits.js';
import { fillName, isInside, nameFrom } from './matching.js';
import type { Identity, JobName } from './record.js';
import type { Entry, SuiteFile } from './schema.js';

const DEFAULT_CYCLES = 10_000;
const RUN_KEYS = ['vectors', 'model', 'testbench', 'testCommand', 'cycles', 'soak', 'prove', 'data', 'expect'] as const;

export interface Job {
  readonly name: JobName;
  readonly identity: Identity;
  readonly group: BoardGroup;
  /** The group's, with an entry's own clock. */
  readonly flags: BoardGroup['flags'];
  /** A spec, or a Verilog file. */
  readonly spec: string;
  readonly design: ModuleOptions &
    BenchOptions &
    ProjectOptions & {
      readonly testbench?: readonly string[];
      readonly commandFolder?: string;
      readonly arch?: Arch;
      readonly rtl?: readonly string[];
      readonly datapath?: readonly string[];
      readonly model?: string;
      readonly data?: string;
      readonly expect?: string;
      readonly library?: string;
    };
  readonly vectors: readonly string[];
  readonly cycles: number;
  /** The entry's own `cycles`: the most that a Calyx program may take. */
  readonly limit?: number;
  readonly soak?: { readonly cycles?: number; readonly seconds?: number };
  /** Its parameters take the place of all others in the measurement. */
  readonly area: NonNullable<Entry['area']>;
  /** Whether a proof is required, and within how long. Where absent, a user's module gets a run's short search. */
  readonly prove?: SuiteFile['prove'];
  readonly budget: FigureBudget;
  readonly tolerance: Tolerance;
  /** A pattern that matches nothing is this job's error, and does not stop the others. */
  readonly inputError?: InputError;
}

export type SuiteSpec = EntrySpec & Pick<Job['design'], 'rtl' | 'datapath' | 'model' | 'testbench'>;

export function listJobs(subject: SuiteSpec, suite: SuiteFile, groups: readonly BoardGroup[], folder: string): Job[] {
  const { entry, at, spec, rtl, datapath, model, testbench, data, expect, vectors, inputError } = subject;
  const { archs = ['multi' as const], cycles = DEFAULT_CYCLES, soak, area = true, prove } = { ...suite, ...entry };
  const budget = { ...suite.budget, ...entry.budget };
  const tolerance = { ...suite.tolerance, ...entry.tolerance };
  const unmeasured = Object.keys({ ...budget, ...tolerance }).find((figure) => !area && figure !== 'coverage');
  if (unmeasured) throw new InputError(`a limit on ${unmeasured} cannot be checked with "area: false".`, at);
  const isModule = rtl !== undefined || isModuleFile(spec);
  if (isModule && entry.archs) {
    throw new InputError(`${rtl ? '"rtl"' : 'a Verilog file'} takes the place of "archs". Give one of them.`, at);
  }

  if (entry.prove && isModuleFile(spec)) throw new InputError('a proof needs a spec, with this file as "rtl".', at);
  if (isCalyxFile(spec) && entry.soak) throw new InputError('a Calyx program runs on its data, and has no soak.', at);
  if (datapath && entry.soak) throw new InputError(NO_SOAK_IN_LOOP, at);
  const unrun = entry.run === false && (RUN_KEYS.find((key) => entry[key]) ?? (!area && 'area: false'));
  if (unrun) throw new InputError(`"run: false" is for area alone, and does not go with "${unrun}".`, at);
  if (entry.testCommand && typeof entry.vectors !== 'string')
    throw new InputError('"testCommand" needs "vectors", with the one dump that it writes.', at);
  const known = [...new Set(groups.map(({ board }) => board.name))];
  const stranger = entry.boards?.find((name) => !known.includes(name));
  if (stranger !== undefined) throw new InputError(unknown('board of this suite', stranger, known), at);

  // Messages read better with paths from where the user is.
  const near = (path: string): string => (isInside('.', path) ? relative('.', path) : path);
  const nearFolder = (path: string): string => near(resolve(folder, path)) || '.';
  const files = { spec: near(spec), vectors: vectors.map(near) };
  const { top, params, defines, map, dsp, spram, include = [], target, testCommand } = entry;
  const { simulator, instance, plusargs, failOn, benchTimeout } = entry;
  // A parameter may name a file, and that path starts from the suite's folder like any other.
  const folders = isModule || datapath ? [...include, '.'].map(nearFolder) : entry.include;
  const design = {
    data: data && near(data),
    expect: expect && near(expect),
    library: entry.library && nearFolder(entry.library),
    rtl: rtl?.map(near),
    datapath: datapath?.map(near),
    model: model && near(model),
    top,
    params,
    defines,
    map,
    dsp,
    spram,
    target,
    include: folders,
    coresRoot: entry.coresRoot?.map(nearFolder),
    testbench: testbench?.map(near),
    simulator,
    instance,
    plusargs,
    failOn,
    benchTimeout,
    ...(testCommand && { testCommand: fillName(testCommand, parse(spec).name), commandFolder: folder }),
  };
  const sources = (rtl ?? datapath ?? []).map((file) => nameFrom(folder, file));
  // A title has the patterns, so that it stays the same when they match other files.
  const patterns = [((rtl ?? datapath) && (entry.rtl ?? entry.datapath)) ?? []]
    .flat()
    .filter((pattern) => !pattern.startsWith('!'))
    .map((pattern) => nameFrom(folder, resolve(folder, fillName(pattern, parse(spec).name))));
  const archName = (arch: Arch | undefined, files: readonly string[]): string => {
    const own = [...files, ...variantOf(entry)];
    return (arch ? [arch, ...(datapath || entry.data ? ['with', ...own] : [])] : ['rtl', ...own]).join(' ');
  };
  const stimuli = { cycles, limit: entry.cycles || undefined, soak: datapath || !soak ? undefined : soak };
  const measuring = typeof area === 'object' && area.pcf ? { ...area, pcf: resolve(folder, area.pcf) } : area;
  const common = { ...files, ...stimuli, area: measuring, prove, budget, tolerance, inputError };
  const labels = {
    ...(entry.name && { name: fillName(entry.name, parse(spec).name) }),
    ...(entry.run === false && { areaOnly: true as const }),
  };
  return groups
    .filter(({ board }) => entry.boards?.includes(board.name) ?? true)
    .flatMap((group) => {
      const flags = { ...group.flags, clock: entry.clock ?? group.flags.clock };
      const place = { board: located(at, () => boardLabel(group.board, flags)), target: group.target };
      return (isModule ? [undefined] : [...new Set(archs)]).map((arch) => {
        const name = { spec: nameFrom(folder, spec), arch: archName(arch, patterns), ...place, ...labels };
        const identity = { settings: archName(arch, []), sources };
        return { ...common, name, identity, group, flags, design: { ...design, arch } };
      });
    });
}

function located<Result>(at: Position, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? new InputError(messageOf(error), at) : error;
  }
}

/** What tells entries for the same files apart. */
export function variantOf(entry: Entry): string[] {
  const { top, params, defines, data, target, testbench = [], instance, area } = entry;
  const write = (values: object = {}): string[] =>
    Object.entries(values).map(([name, value]) => `${name}=${String(value)}`);
  const names = [top, data, target, [testbench].flat()[0], instance].filter((name) => name !== undefined);
  const measured = typeof area === 'object' ? write(area.params).map((setting) => `area:${setting}`) : [];
  return [...names, ...write(params), ...write(defines), ...HARD_BLOCKS.filter((block) => entry[block]), ...measured];
}
