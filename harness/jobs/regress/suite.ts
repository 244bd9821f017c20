import { createHash } from 'node:crypto';
import { dirname, join, parse, resolve } from 'node:path';
import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { groups } from '../../common/lists.js';
import { parseDocument } from '../../common/text/document.js';
import { readText, streamText } from '../../common/text/read.js';
import { isCalyxFile } from '../../controller/load.js';
import type { ToolOptions } from '../../fpga/ice40/toolchain.js';
import { isVerilogFile } from '../../fpga/user/options.js';
import { isProjectFile } from '../../project/load.js';
import { vectorFilePath } from '../../vectors/vcd/file-name.js';
import { listBenches } from '../design.js';
import { loadBoardGroups } from './board-groups.js';
import { describeDifferences, dropReplaced } from './entries.js';
import { variantOf, listJobs, type Job, type SuiteSpec } from './entry-jobs.js';
import { FileMatcher, fillName, isInside, nameFrom, programFiles } from './matching.js';
import { titleOf } from './record.js';
import { suiteSchema, type Entry } from './schema.js';
import { byTitle } from './suite-run.js';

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
    all.push(...listJobs(subject, suite, boards, folder).map((job) => ({ ...subject, job })));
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
  const matched = (await matcher.match(entry.spec)).filter(isSpec);
  const benches = new Set(await listBenches(matched.filter(isVerilogFile)));
  const specs = matched.filter((spec) => !benches.has(spec));
  if (specs.length === 0) {
    return [{ entry, at, spec: literal, isMatched: false, vectors: [], inputError: nothingFor(entry.spec) }];
  }
  const subjects: SuiteSpec[] = [];
  for (const spec of specs) {
    const { name } = parse(spec);
    const patterns = [entry.vectors ?? []].flat();
    // A test command's dump is not there yet.
    const find = (pattern: string): Promise<string[]> | string[] =>
      entry.testCommand ? [resolve(folder, fillName(pattern, name))] : matcher.matchVectors(pattern, name);
    const listed = await Promise.all(patterns.map(async (pattern) => find(pattern)));
    const idle = patterns.find((_, index) => listed[index]?.length === 0);
    // The vectors beside a spec drive its status inputs, which a datapath has taken over.
    const isOwn = (entry.vectors ?? entry.datapath ?? entry.testbench) || isProjectFile(spec) || isCalyxFile(spec);
    const vectors = [...new Set(isOwn ? listed.flat() : await matcher.findVectorsBeside(spec))];
    const [rtl, datapath, testbench] = await Promise.all(
      [entry.rtl, entry.datapath, entry.testbench].map(async (given) =>
        given ? matcher.matchSources([given].flat(), name) : undefined,
      ),
    );
    const model = entry.model && resolve(folder, fillName(entry.model, name));
    const files = { spec, rtl, datapath, model, testbench, vectors, ...programFiles(spec, entry, folder) };
    const inputError = idle === undefined ? undefined : nothingFor(fillName(idle, name));
    subjects.push({ entry, at, isMatched: spec !== literal, ...files, inputError });
  }
  return subjects;
}

/** Hashes text as it is read, so that a checkout with other line ends gives the same. */
async function hashFiles(jobs: readonly Job[]): Promise<Map<string, string | undefined>> {
  const files = jobs.flatMap(({ spec, design, vectors }) => {
    const { rtl = [], datapath = [], model = [], testbench = [], data = [], expect = [], testCommand } = design;
    return [spec, rtl, datapath, model, testbench, data, expect, testCommand ? [] : vectors.map(vectorFilePath)].flat();
  });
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
