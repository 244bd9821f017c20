import { count } from '../../../common/progress.js';
import { isAboutSource } from '../../../common/warnings.js';
import { formatFigure, PROBLEMS, type Figure, type JobRecord } from '../record.js';
import type { SuiteRun, JobWithHistory } from '../suite-run.js';

/** How every report puts things, so that they all say the same. */

const TARGETS = { virtual: 'the virtual board (a simulation)', serial: 'boards on serial ports' } as const;

export function headline({ suite, result }: SuiteRun): string {
  return `${suite} ${{ pass: 'passed', fail: 'FAILED', error: 'is INCOMPLETE' }[result]}`;
}

/** A line for each target. Virtual and real results are never added up. */
export function tallies({ jobs }: SuiteRun): string[] {
  if (jobs.length === 0) return ['No job falls to this shard.'];
  return Object.entries({ ...TARGETS, none: '' }).flatMap(([target, name]) => {
    const own = jobs.filter((job) => (job.areaOnly ? 'none' : job.target) === target);
    const counts = Object.entries({ pass: 'passed', fail: 'failed', error: 'in error', unfinished: 'not finished' })
      .map(([result, word]) => ({ word, count: own.filter((job) => job.result === result).length }))
      .filter(({ count }) => count > 0)
      .map(({ word, count }) => `${count} ${word}`);
    const cycles = describeCycles(own.flatMap(({ stimuli }) => stimuli));
    const warnings = own.flatMap(({ warnings = [] }) => warnings).length;
    const warned = warnings > 0 ? `; ${count(warnings, 'warning')}` : '';
    if (own.length === 0) return [];
    return name
      ? `On ${name}: ${counts.join(', ')}; ${cycles}${warned}.`
      : `For area alone: ${counts.join(', ')}${warned}.`;
  });
}

export function outcome({ result, problems, unproven, proof, areaOnly }: JobRecord): string {
  if (result === 'unfinished') return 'not finished';
  if (problems.length > 0) return [...new Set(problems.map(({ kind }) => PROBLEMS[kind].label))].join(', ');
  if (areaOnly) return 'measured, not run';
  if (unproven) return 'pass, spec unproven';
  return proof === undefined ? 'pass' : proof === 'proven' ? 'pass, proven' : 'pass, only tested';
}

export function outcomeWithChange(job: JobWithHistory): string {
  return `${outcome(job)}${job.change ? ` (${job.change})` : ''}`;
}

/** The jobs that have problems, the new ones first, and among those the mismatches. */
export function troubled({ jobs }: SuiteRun): JobWithHistory[] {
  const kinds = Object.keys(PROBLEMS);
  const rank = ({ change, problems }: JobWithHistory): number =>
    (change === 'new' ? 0 : kinds.length) + Math.min(...problems.map(({ kind }) => kinds.indexOf(kind)));
  return jobs.filter(({ problems }) => problems.length > 0).sort((a, b) => rank(a) - rank(b));
}

/** All there is to say about a job that went wrong, as plain text. */
export function explanation(job: JobRecord): string {
  const { problems, kept } = job;
  const repeat = kept ? [`To repeat it, in ${kept.folder} of the report's folder:`, `  ${kept.command}`] : [];
  return [...problems.map(({ message }) => message), ...listRemarks(job), ...repeat].join('\n');
}

/** A job's warnings and notes. A mismatch's own text has the warnings about the source that can concern it. */
export function listRemarks({ warnings = [], notes, mismatch }: JobRecord): string[] {
  const shown = mismatch?.cause?.warnings ? warnings.filter((warning) => !isAboutSource(warning)) : warnings;
  return [...shown.map((warning) => `warning: ${warning}`), ...notes];
}

/** A warning is standing if the job had it the last time that it got as far as its build, on whichever line. */
export function splitWarnings({ warnings = [], past }: JobWithHistory): Record<'fresh' | 'standing', string[]> {
  const gist = (warning: string): string => warning.replace(/:\d+/g, '');
  const known = new Set(past.findLast(({ build }) => build)?.warnings?.map(gist));
  const isKnown = (warning: string): boolean => known.has(gist(warning));
  return { fresh: warnings.filter((warning) => !isKnown(warning)), standing: warnings.filter(isKnown) };
}

/** The warnings of all jobs that are of one age, each after its job's name. */
export function listWarnings({ jobs }: SuiteRun, age: 'fresh' | 'standing'): string[] {
  return jobs.flatMap((job) => splitWarnings(job)[age].map((warning) => `${nameWithBoard(job, jobs)}: ${warning}`));
}

/** The notes of the run, and those of the jobs that have no problem to be shown with. */
export function listNotes({ jobs, notes }: SuiteRun): string[] {
  const quiet = jobs.filter(({ problems }) => problems.length === 0);
  return [...notes, ...quiet.flatMap((job) => job.notes.map((note) => `${nameWithBoard(job, jobs)}: ${note}`))];
}

/** What a report shows folded. An empty group is left out. */
export function listRemarkGroups(suiteRun: SuiteRun): { title: string; items: string[] }[] {
  const all = {
    'new warning': listWarnings(suiteRun, 'fresh'),
    'standing warning': listWarnings(suiteRun, 'standing'),
    note: listNotes(suiteRun),
  };
  return Object.entries(all).flatMap(([kind, items]) =>
    items.length > 0 ? { title: count(items.length, kind), items } : [],
  );
}

function nameWithBoard(job: JobWithHistory, [first]: readonly JobWithHistory[]): string {
  return job.board === first!.board && job.target === first!.target
    ? job.label
    : `${job.label} on ${describeBoard(job)}`;
}

export const describeBoard = ({ target, board, areaOnly }: JobRecord): string =>
  areaOnly ? board : `${target} ${board}`;

export function provenance({ runs }: SuiteRun): string[] {
  return runs.map(({ started, shard, commit, seed, host, seconds }) =>
    [
      `${shard.count > 1 ? `Shard ${shard.index}/${shard.count} started` : 'Started'} ${moment(started)} on ${host}`,
      `took ${seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`}`,
      ...(commit ? [`commit ${commit.replace(/^(\w{10})\w*/, '$1')}`] : []),
      `seed ${seed}`,
    ].join(', '),
  );
}

/** The figures that every table shows. */
export const SHOWN_FIGURES: readonly Figure[] = ['coverage', 'cells', 'luts', 'ffs', 'fmaxMHz'];

/** The table of the terminal and of Markdown, header first. Its numbers start at column `FIRST_NUMBER`. */
export function resultRows({ jobs }: SuiteRun): string[][] {
  const rows = jobs.map((job) => [
    ...[job.label, describeBoard(job), outcomeWithChange(job), job.areaOnly ? '-' : formatCycles(job)],
    ...SHOWN_FIGURES.map((figure) =>
      job.figures[figure] === undefined ? '-' : formatFigure(figure, job.figures[figure]),
    ),
  ]);
  return [['design', 'board', 'result', 'cycles', 'coverage', 'cells', 'LUTs', 'flip-flops', 'Fmax'], ...rows];
}

export const FIRST_NUMBER = 3;

export function totalCycles({ stimuli }: Pick<JobRecord, 'stimuli'>): number {
  return stimuli.reduce((sum, { cycles }) => sum + cycles, 0);
}

/** The cycles in which an output bit was compared. Older records do not say. */
export function countChecked({ stimuli }: Pick<JobRecord, 'stimuli'>): number | undefined {
  const sum = stimuli.reduce((sum, { checkedCycles = NaN }) => sum + checkedCycles, 0);
  return Number.isNaN(sum) ? undefined : sum;
}

/** "60", or "1 of 60" where some cycles had nothing to compare. */
export function formatCycles(job: Pick<JobRecord, 'stimuli'>): string {
  const cycles = totalCycles(job);
  const checked = countChecked(job) ?? cycles;
  return checked < cycles ? `${grouped(checked)} of ${grouped(cycles)}` : grouped(cycles);
}

export function describeCycles(stimuli: JobRecord['stimuli']): string {
  return `${formatCycles({ stimuli })} cycles compared`;
}

function grouped(count: number): string {
  return count.toLocaleString('en-US');
}

export function moment(isoTime: string): string {
  return `${isoTime.slice(0, 16).replace('T', ' ')} UTC`;
}

/** Without the control characters that would steer a terminal or that XML forbids. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');
}
