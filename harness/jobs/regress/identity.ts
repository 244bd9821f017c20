// A job keeps its history when its title changes with its files. Here tonight's jobs meet those of the last run.
import { posix } from 'node:path';
import { groupBy } from '../../common/lists.js';
import { titleOf, type Identity, type JobName } from './record.js';

export type Identified = JobName & { readonly identity?: Identity };

/** Jobs that test one design from the same files. They measure the same, so they may share a past. */
interface IdentifiedJob extends Identity {
  readonly spec: string;
  readonly titles: readonly string[];
}

/** In an `arch` such as "rtl a.v b.v top DEPTH=4", this finds the sources. */
const SOURCES = /(?<=^rtl |^\w+ with )[^=]*\.s?vh?(?= |$)/i;

/** What a design has in common with its predecessor, the surest first: its spec's path, its text, or its file's name. */
const CLUES: readonly ((design: IdentifiedJob) => string | undefined)[] = [
  ({ spec }) => spec,
  ({ specHash }) => specHash,
  ({ spec }) => posix.basename(spec),
];

/** For each job whose title the last run did not have: the title under which it ran then, where that is clear. */
export function findPredecessors(jobs: readonly Identified[], last: readonly Identified[]): Map<string, string> {
  const [now, before] = [groupDesigns(jobs), groupDesigns(last)];
  const known = new Set(last.map(titleOf));
  const kept = new Set(jobs.map(titleOf));
  const predecessors = new Map<string, string>();
  const link = (design: IdentifiedJob, earlier: IdentifiedJob): void => {
    for (const title of design.titles) if (!known.has(title)) predecessors.set(title, earlier.titles[0]!);
  };
  for (const [key, design] of now) if (before.has(key)) link(design, before.get(key)!);

  const unmatched = (own: typeof now, other: typeof now, titles: ReadonlySet<string>): Set<IdentifiedJob> =>
    new Set([...own].flatMap(([key, each]) => (other.has(key) || each.titles.some((t) => titles.has(t)) ? [] : each)));
  const [added, removed] = [unmatched(now, before, known), unmatched(before, now, kept)];
  for (const clue of CLUES) {
    const keyOf = (design: IdentifiedJob): string => JSON.stringify([design.settings, clue(design)]);
    const candidates = groupBy([...removed].filter(clue), keyOf);
    for (const [key, rivals] of groupBy(added, keyOf)) {
      for (const design of rivals) {
        const earlier = findClosest(design, candidates.get(key) ?? []);
        if (!earlier || findClosest(earlier, rivals) !== design) continue;
        link(design, earlier);
        added.delete(design);
        removed.delete(earlier);
      }
    }
  }
  return predecessors;
}

function groupDesigns(jobs: readonly Identified[]): Map<string, IdentifiedJob> {
  const designs = jobs.map((job) => {
    const { settings, sources, specHash } = job.identity ?? parseArch(job.arch);
    const words = [...settings.split(' ').sort(), job.target, job.board];
    return { spec: job.spec, settings: words.join(' '), sources, specHash, title: titleOf(job) };
  });
  const alike = groupBy(designs, ({ spec, settings, sources }) => JSON.stringify([spec, settings, sources.toSorted()]));
  return new Map([...alike].map(([key, same]) => [key, { ...same[0], titles: same.map(({ title }) => title) }]));
}

/** Older records have no `identity`, and list all their sources in `arch`. */
function parseArch(arch: string): Identity {
  const sources = SOURCES.exec(arch)?.[0].split(/(?<=\.s?vh?) /i) ?? [];
  return { settings: arch.replace(SOURCES, '').split(' ').filter(Boolean).join(' '), sources };
}

/** The one that shares the largest part of its sources with `design`. A tie gives none. */
function findClosest(design: IdentifiedJob, others: readonly IdentifiedJob[]): IdentifiedJob | undefined {
  const own = new Set(design.sources);
  const ranked = others.map((other) => {
    const shared = other.sources.filter((file) => own.has(file)).length;
    return { other, share: shared && shared / (own.size + other.sources.length - shared) };
  });
  const [first, second] = ranked.sort((a, b) => b.share - a.share);
  return first?.share === second?.share ? undefined : first?.other;
}
