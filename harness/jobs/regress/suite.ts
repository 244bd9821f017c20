import { createHash } from 'node:crypto';
import { dirname, join, parse, relative, resolve } from 'node:path';
import { InputError, messageOf, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { groups } from '../../common/lists.js';
import { parseDocument } from '../../common/text/document.js';
import { readText, streamText } from '../../common/text/read.js';
import { unknown } from '../../common/text/suggest.js';
import type { Arch } from '../../controller/arch/names.js';
import { isCalyxFile } from '../../controller/load.js';
import type { ToolOptions } from '../../fpga/ice40/toolchain.js';
import { isVerilogFile, type ModuleOptions } from '../../fpga/user/options.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { NO_SOAK_IN_LOOP } from '../run/options.js';
import { loadBoardGroups, boardLabel, type BoardGroup } from './board-groups.js';
import { describeDifferences, dropReplaced, type EntrySpec } from './entries.js';
import type { FigureBudget, Tolerance } from './limits.js';
import { FileMatcher, fillName, isInside, nameFrom, programFiles } from './matching.js';
import { titleOf, type Identity, type JobName } from './record.js';
import { suiteSchema, type Entry, type SuiteFile } from './schema.js';
import { byTitle } from './suite-run.js';

const DEFAULT_CYCLES = 10_000;

export interface Job {
  readonly name: JobName;
  readonly identity: Identity;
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
  /** Each says where one entry has replaced another. */
  readonly notes: readonly string[];
}

type SuiteSpec = EntrySpec & Pick<Job['design'], 'rtl' | 'datapath' | 'model'>;

/** Reads a suite and writes out its jobs. No pattern matches the suite itself, or the copies that `out` keeps. */
export async function loadSuite(file: string, out: string): Promise<Suite> {
  const text = await readText(file);
  const document = parseDocument(text, file, 'a suite', suiteSchema);
  const suite = document.value;
  const folder = dirname(resolve(file));
  const boards = await loadBoardGroups(document, file);
  const own = [resolve(file), ...boards.map(({ flags }) => flags.board)];
  const isSpec = (path: string): boolean =>
    !own.includes(path) && !isInside(isInside(out, folder) ? join(out, 'failures') : out, path);

  const matcher = new FileMatcher(folder);
  const listed = document.at(['specs']);
  checkLimit('jobs', suite.specs.length, listed);
  const bySpec = new Map<string, SuiteSpec[]>();
  for (const [index, given] of suite.specs.entries()) {
    const entry = typeof given === 'string' ? { spec: given } : given;
    if (entry.spec.startsWith('!')) {
      for (const spec of await matcher.match(entry.spec.slice(1))) bySpec.delete(spec);
    } else {
      for (const subject of await subjectsOf(entry, document.at(['specs', index]), matcher, isSpec)) {
        if (!bySpec.get(subject.spec)?.push(subject)) bySpec.set(subject.spec, [subject]);
      }
    }
  }
  if (bySpec.size === 0) throw new InputError('the suite leaves no spec to run.', listed);

  const notes = new Set<string>();
  const designs = groups([...bySpec.values()].flat(), ({ spec, rtl, datapath, entry }) =>
    JSON.stringify([spec, rtl, datapath, variantOf(entry), entry.clock]),
  );
  const all: (SuiteSpec & { job: Job })[] = [];
  for (const subject of designs.flatMap((same) => dropReplaced(same, nameFrom(folder, same[0].spec), notes))) {
    all.push(...jobsOf(subject, suite, boards, folder).map((job) => ({ ...subject, job })));
    checkLimit('jobs', all.length, listed);
  }
  // Entries with and without a clock of their own meet only here, where a board has that clock anyway.
  const named = groups(all, ({ job }) => titleOf(job.name)).flatMap((same) => {
    const kept = dropReplaced(same, same[0].job.name.spec, notes);
    const differences = describeDifferences(kept.map(({ entry }) => entry));
    return kept.map(({ job }, at) => ({ ...job, name: { ...job.name, arch: job.name.arch + differences[at] } }));
  });
  const unique = [...new Map(named.map((job) => [titleOf(job.name), job])).values()];
  const hashes = await hashFiles(unique.sort((a, b) => byTitle(a.name, b.name)));
  const jobs = unique.map((job) => ({ ...job, identity: { ...job.identity, specHash: hashes.get(job.spec) } }));

  const contents = JSON.stringify([text, jobs.map(({ name }) => name), [...hashes.values()]]);
  const { name = parse(file).name, toolchain, retries } = suite;
  return { name, folder, fingerprint: await hashText([contents]), toolchain, retries, jobs, notes: [...notes] };
}

async function subjectsOf(
  entry: Entry,
  at: Position,
  matcher: FileMatcher,
  isSpec: (path: string) => boolean,
): Promise<SuiteSpec[]> {
  const { folder } = matcher;
  const nothingFor = (pattern: string): InputError => new InputError(`no file matches "${pattern}".`, at);
  const literal = resolve(folder, entry.spec);
  const specs = (await matcher.match(entry.spec)).filter(isSpec);
  if (specs.length === 0) {
    return [{ entry, at, spec: literal, isMatched: false, vectors: [], inputError: nothingFor(entry.spec) }];
  }
  const subjects: SuiteSpec[] = [];
  for (const spec of specs) {
    const { name } = parse(spec);
    const patterns = [entry.vectors ?? []].flat();
    const listed = await Promise.all(patterns.map((pattern) => matcher.matchVectors(pattern, name)));
    const idle = patterns.find((_, index) => listed[index]?.length === 0);
    // The vectors beside a spec drive its status inputs, which a datapath has taken over.
    const isOwn = (entry.vectors ?? entry.datapath) || isCalyxFile(spec);
    const vectors = [...new Set(isOwn ? listed.flat() : await matcher.findVectorsBeside(spec))];
    const [rtl, datapath] = await Promise.all(
      [entry.rtl, entry.datapath].map(async (given) =>
        given ? matcher.matchSources([given].flat(), name) : undefined,
      ),
    );
    const model = entry.model && resolve(folder, fillName(entry.model, name));
    const files = { spec, rtl, datapath, model, vectors, ...programFiles(spec, entry, folder) };
    const inputError = idle === undefined ? undefined : nothingFor(fillName(idle, name));
    subjects.push({ entry, at, isMatched: spec !== literal, ...files, inputError });
  }
  return subjects;
}

function jobsOf(subject: SuiteSpec, suite: SuiteFile, groups: readonly BoardGroup[], folder: string): Job[] {
  const { entry, at, spec, rtl, datapath, model, data, expect, vectors, inputError } = subject;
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
  const sources = (rtl ?? datapath ?? []).map((file) => nameFrom(folder, file));
  // A title has the patterns, so that it stays the same when they match other files.
  const patterns = [((rtl ?? datapath) && (entry.rtl ?? entry.datapath)) ?? []]
    .flat()
    .map((pattern) => nameFrom(folder, resolve(folder, fillName(pattern, parse(spec).name))));
  const archName = (arch: Arch | undefined, files: readonly string[]): string => {
    const own = [...files, ...variantOf(entry)];
    return (arch ? [arch, ...(datapath || entry.data ? ['with', ...own] : [])] : ['rtl', ...own]).join(' ');
  };
  const stimuli = { cycles, limit: entry.cycles || undefined, soak: datapath || !soak ? undefined : soak };
  const common = { ...files, ...stimuli, area, prove, budget, tolerance, inputError };
  return groups
    .filter(({ board }) => entry.boards?.includes(board.name) ?? true)
    .flatMap((group) => {
      const flags = { ...group.flags, clock: entry.clock ?? group.flags.clock };
      const place = { board: located(at, () => boardLabel(group.board, flags)), target: group.target };
      return (isModule ? [undefined] : [...new Set(archs)]).map((arch) => {
        const name = { spec: nameFrom(folder, spec), arch: archName(arch, patterns), ...place };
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
function variantOf({ top, params, defines, data }: Entry): string[] {
  const settings = [...Object.entries(params ?? {}), ...Object.entries(defines ?? {})];
  return [...[top, data].filter((name) => name !== undefined), ...settings.map(([name, value]) => `${name}=${value}`)];
}

/** Hashes text as it is read, so that a checkout with other line ends gives the same. */
async function hashFiles(jobs: readonly Job[]): Promise<Map<string, string | undefined>> {
  const files = jobs.flatMap(
    ({ spec, design: { rtl = [], datapath = [], model = [], data = [], expect = [] }, vectors }) =>
      [spec, rtl, datapath, model, data, expect, vectors.map(vectorFilePath)].flat(),
  );
  const hashes = new Map<string, string | undefined>();
  // The job that needs a file will say why it cannot be read.
  for (const file of new Set(files)) hashes.set(file, await hashText(streamText(file)).catch(() => undefined));
  return hashes;
}

async function hashText(pieces: AsyncIterable<string> | Iterable<string>): Promise<string> {
  const hash = createHash('sha256');
  for await (const text of pieces) hash.update(text);
  return hash.digest('hex').slice(0, 16);
}
