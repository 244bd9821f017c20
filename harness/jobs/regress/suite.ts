import { createHash } from 'node:crypto';
import { dirname, join, parse, relative, resolve } from 'node:path';
import { InputError, messageOf, type Position } from '../../common/errors.js';
import { parseDocument } from '../../common/text/document.js';
import { readText, streamText } from '../../common/text/read.js';
import { unknown } from '../../common/text/suggest.js';
import type { Arch } from '../../controller/arch/names.js';
import { isCalyxFile } from '../../controller/spec/load.js';
import type { ToolOptions } from '../../fpga/tools/toolchain.js';
import { isVerilogFile, type ModuleOptions } from '../../fpga/user/options.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { NO_SOAK_IN_LOOP } from '../run/options.js';
import { boardGroupsOf, boardLabel, type BoardGroup } from './board-groups.js';
import type { FigureBudget, Tolerance } from './limits.js';
import {
  filesMatching,
  isInside,
  nameFrom,
  programFiles,
  rtlMatching,
  vectorsBeside,
  vectorsMatching,
} from './matching.js';
import { titleOf, type JobName } from './record.js';
import { suiteSchema, type Entry, type SuiteFile } from './schema.js';
import { byTitle } from './suite-run.js';

const DEFAULT_CYCLES = 10_000;

export interface Job {
  readonly name: JobName;
  readonly group: BoardGroup;
  /** The group's, with an entry's own clock. */
  readonly flags: BoardGroup['flags'];
  /** A spec, or a Verilog file. */
  readonly spec: string;
  readonly design: ModuleOptions & {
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
  readonly area: boolean;
  /** Whether a proof is required, and within how long. Where absent, a user's module gets a run's short search. */
  readonly prove?: SuiteFile['prove'];
  readonly budget: FigureBudget;
  readonly tolerance: Tolerance;
  /** A pattern that matches nothing is this job's error, and does not stop the others. */
  readonly inputError?: InputError;
}

export interface Suite extends ToolOptions {
  readonly name: string;
  readonly folder: string;
  readonly fingerprint: string;
  readonly retries: number;
  /** In the same order on every machine. */
  readonly jobs: readonly Job[];
}

/** One spec of an entry, with absolute paths. */
interface SuiteSpec
  extends Pick<Job, 'spec' | 'vectors' | 'inputError'>, Pick<Job['design'], 'rtl' | 'datapath' | 'model'> {
  readonly entry: Entry;
  readonly at: Position;
}

/** Reads a suite and writes out its jobs. No pattern matches the suite itself, or the copies that `out` keeps. */
export async function loadSuite(file: string, out: string): Promise<Suite> {
  const text = await readText(file);
  const document = parseDocument(text, file, 'a suite', suiteSchema);
  const suite = document.value;
  const folder = dirname(resolve(file));
  const groups = await boardGroupsOf(document, file);
  const own = [resolve(file), ...groups.map(({ flags }) => flags.board)];
  const isSpec = (path: string): boolean =>
    !own.includes(path) && !isInside(isInside(out, folder) ? join(out, 'failures') : out, path);

  // A later entry for a spec takes the place of an earlier one, so that a pattern can be followed by exceptions.
  const subjects = new Map<string, SuiteSpec>();
  for (const [index, given] of suite.specs.entries()) {
    const entry = typeof given === 'string' ? { spec: given } : given;
    if (entry.spec.startsWith('!')) {
      const left = await filesMatching(entry.spec.slice(1), folder);
      for (const [key, { spec }] of subjects) if (left.includes(spec)) subjects.delete(key);
    } else {
      const found = await subjectsOf(entry, document.at(['specs', index]), folder, isSpec);
      for (const subject of found)
        subjects.set(
          JSON.stringify([subject.spec, subject.rtl, subject.datapath, variantOf(entry), entry.clock]),
          subject,
        );
    }
  }
  if (subjects.size === 0) throw new InputError('the suite leaves no spec to run.', document.at(['specs']));

  // An entry's own clock may make two of its jobs the same.
  const all = [...subjects.values()].flatMap((subject) => jobsOf(subject, suite, groups, folder));
  const jobs = [...new Map(all.map((job) => [titleOf(job.name), job])).values()];
  jobs.sort((a, b) => byTitle(a.name, b.name));
  const { name = parse(file).name, toolchain, retries } = suite;
  return { name, folder, fingerprint: await fingerprintOf(text, jobs), toolchain, retries, jobs };
}

async function subjectsOf(
  entry: Entry,
  at: Position,
  folder: string,
  isSpec: (path: string) => boolean,
): Promise<SuiteSpec[]> {
  const nothingFor = (pattern: string): InputError => new InputError(`no file matches "${pattern}".`, at);
  const specs = (await filesMatching(entry.spec, folder)).filter(isSpec);
  if (specs.length === 0) {
    return [{ entry, at, spec: resolve(folder, entry.spec), vectors: [], inputError: nothingFor(entry.spec) }];
  }
  const subjects: SuiteSpec[] = [];
  for (const spec of specs) {
    const patterns = [entry.vectors ?? []].flat();
    const listed = await Promise.all(patterns.map((pattern) => vectorsMatching(pattern, spec, folder)));
    const idle = patterns.find((_, index) => listed[index]?.length === 0);
    const named = (pattern: string): string => pattern.replaceAll('{name}', () => parse(spec).name);
    // The vectors beside a spec drive its status inputs, which a datapath has taken over.
    const isOwn = (entry.vectors ?? entry.datapath) || isCalyxFile(spec);
    const vectors = [...new Set(isOwn ? listed.flat() : await vectorsBeside(spec))];
    const [rtl, datapath] = await Promise.all(
      [entry.rtl, entry.datapath].map(async (given) =>
        given ? rtlMatching([given].flat().map(named), folder) : undefined,
      ),
    );
    const model = entry.model && resolve(folder, named(entry.model));
    subjects.push({
      entry,
      at,
      spec,
      rtl,
      datapath,
      model,
      vectors,
      inputError: idle === undefined ? undefined : nothingFor(named(idle)),
    });
  }
  return subjects;
}

function jobsOf(subject: SuiteSpec, suite: SuiteFile, groups: readonly BoardGroup[], folder: string): Job[] {
  const { entry, at, spec, rtl, datapath, model, vectors, inputError } = subject;
  const { archs = ['multi' as const], cycles = DEFAULT_CYCLES, soak, area = true, prove } = { ...suite, ...entry };
  const budget = { ...suite.budget, ...entry.budget };
  const tolerance = { ...suite.tolerance, ...entry.tolerance };
  const unmeasured = Object.keys({ ...budget, ...tolerance }).find((figure) => !area && figure !== 'coverage');
  if (unmeasured) throw new InputError(`a limit on ${unmeasured} cannot be checked with "area: false".`, at);
  const isModule = rtl !== undefined || isVerilogFile(spec);
  if (isModule && entry.archs) {
    throw new InputError(`${rtl ? '"rtl"' : 'a Verilog file'} takes the place of "archs". Give one of them.`, at);
  }

  if (entry.prove && isVerilogFile(spec)) throw new InputError('a proof needs a spec, with this file as "rtl".', at);
  if (isCalyxFile(spec) && entry.soak) throw new InputError('a Calyx program runs on its data, and has no soak.', at);
  if (datapath && entry.soak) throw new InputError(NO_SOAK_IN_LOOP, at);
  const known = [...new Set(groups.map(({ board }) => board.name))];
  const stranger = entry.boards?.find((name) => !known.includes(name));
  if (stranger !== undefined) throw new InputError(unknown('board of this suite', stranger, known), at);

  // Messages read better with paths from where the user is.
  const near = (path: string): string => (isInside('.', path) ? relative('.', path) : path);
  const files = { spec: near(spec), vectors: vectors.map(near) };
  const { top, params, defines, map, include = [] } = entry;
  // A parameter may name a file, and that path starts from the suite's folder like any other.
  const folders =
    isModule || datapath ? [...include, '.'].map((path) => near(resolve(folder, path)) || '.') : entry.include;
  const { data, expect } = programFiles(spec, entry, folder);
  const design = {
    data: data && near(data),
    expect: expect && near(expect),
    library: entry.library && (near(resolve(folder, entry.library)) || '.'),
    rtl: rtl?.map(near),
    datapath: datapath?.map(near),
    model: model && near(model),
    top,
    params,
    defines,
    map,
    include: folders,
  };
  const own = [...(rtl ?? datapath ?? []).map((file) => nameFrom(folder, file)), ...variantOf(entry)];
  const archName = (arch?: Arch): string =>
    (arch ? [arch, ...(datapath || entry.data ? ['with', ...own] : [])] : ['rtl', ...own]).join(' ');
  const common = {
    ...files,
    cycles,
    limit: entry.cycles || undefined,
    soak: datapath || !soak ? undefined : soak,
    area,
    prove,
    budget,
    tolerance,
    inputError,
  };
  return groups
    .filter(({ board }) => entry.boards?.includes(board.name) ?? true)
    .flatMap((group) => {
      const flags = { ...group.flags, clock: entry.clock ?? group.flags.clock };
      const place = { board: located(at, () => boardLabel(group.board, flags)), target: group.target };
      return (isModule ? [undefined] : [...new Set(archs)]).map((arch) => {
        const name = { spec: nameFrom(folder, spec), arch: archName(arch), ...place };
        return { ...common, name, group, flags, design: { ...design, arch } };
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
function variantOf({ top, params, defines, data }: Entry): string[] {
  const settings = [...Object.entries(params ?? {}), ...Object.entries(defines ?? {})];
  return [...[top, data].filter((name) => name !== undefined), ...settings.map(([name, value]) => `${name}=${value}`)];
}

/** Of text as it is read, so that a checkout with other line ends gives the same. */
async function fingerprintOf(suite: string, jobs: readonly Job[]): Promise<string> {
  const hash = createHash('sha256').update(JSON.stringify([suite, jobs.map(({ name }) => name)]));
  for (const file of new Set(
    jobs.flatMap(({ spec, design: { rtl = [], datapath = [], model = [], data = [], expect = [] }, vectors }) =>
      [spec, rtl, datapath, model, data, expect, vectors.map(vectorFilePath)].flat(),
    ),
  )) {
    try {
      for await (const text of streamText(file)) hash.update(text);
    } catch {
      // The job that needs this file will say what is wrong with it.
      hash.update('unreadable');
    }
  }
  return hash.digest('hex').slice(0, 16);
}
