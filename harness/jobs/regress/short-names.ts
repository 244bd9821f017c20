import { posix } from 'node:path';
import { groups } from '../../common/lists.js';
import type { JobName } from './record.js';

const MAX_LENGTH = 40;

/**
 * Gives each job a name that fits a table: its entry's, or else its file's, with as much of its settings and its folder as
 * tells it from the others on its board.
 */
export function nameJobs<Job extends JobName>(jobs: readonly Job[]): Map<Job, string> {
  const names = new Map(jobs.map((job) => [job, startName(job)]));
  const listClashes = (): Job[][] =>
    groups(jobs, (job) => JSON.stringify([names.get(job), job.target, job.board])).filter(({ length }) => length > 1);
  const clues = [
    ({ arch }: Job) => arch.split(/,? /).map((word) => posix.basename(word)),
    ({ spec }: Job) => spec.split('/').reverse(),
  ];
  for (const clue of clues) {
    for (const alike of listClashes()) {
      const shared = alike.map(clue).reduce((all, words) => all.filter((word) => words.includes(word)));
      const own = (job: Job): string[] => clue(job).filter((word) => !shared.includes(word));
      for (const job of alike) names.set(job, shorten([names.get(job)!, ...own(job)].join(' ')));
    }
  }
  for (const alike of listClashes())
    for (const [index, job] of alike.entries()) names.set(job, `${names.get(job)} #${index + 1}`);
  return names;
}

function startName({ name, spec, arch }: JobName): string {
  const { dir, base, name: stem } = posix.parse(spec);
  const design = name ?? ((base === 'apio.ini' && posix.basename(dir)) || stem);
  const [kind] = /^\w*/.exec(arch)!;
  // A module by itself has no architecture.
  return shorten(
    kind === 'rtl' && (name !== undefined || !/\.(?:ya?ml|json|kiss2?|futil)$/i.test(base))
      ? design
      : `${design} (${kind})`,
  );
}

const shorten = (name: string): string => (name.length > MAX_LENGTH ? `${name.slice(0, MAX_LENGTH - 1)}…` : name);
