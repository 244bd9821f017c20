import type { PastJob } from './history.js';
import { FIGURE_NAMES, FIGURES, formatFigure, type Figure, type JobRecord, type Problem } from './record.js';

export type FigureBudget = Partial<Record<Figure, number>>;
/** An amount, or a share of the earlier figure such as "5%". */
export type Tolerance = Partial<Record<Figure, number | string>>;

type Measured = Pick<JobRecord, 'figures' | 'build' | 'instances'>;

export function checkBudget({ figures }: Measured, budget: FigureBudget): Problem[] {
  return FIGURE_NAMES.flatMap((figure) => {
    const [value, limit] = [figures[figure], budget[figure]];
    const { label, worse } = FIGURES[figure];
    if (value === undefined || limit === undefined || (value - limit) * worse <= 0) return [];
    const bound = `${worse > 0 ? 'at most' : 'at least'} ${formatFigure(figure, limit)}`;
    return { kind: 'budget', figure, message: `${label}: ${formatFigure(figure, value)}, and the budget is ${bound}` };
  });
}

/** Holds a job against its baseline. What new tools may have caused, or the user accepts, is noted and becomes it. */
export function checkTolerance(
  job: Measured,
  past: readonly PastJob[],
  tolerance: Tolerance,
  accept: boolean,
): Pick<JobRecord, 'problems' | 'notes' | 'toolChange' | 'baseline'> {
  const problems: Problem[] = [];
  const notes: string[] = [];
  const baseline = new Set(accept ? FIGURE_NAMES : []);
  const unchecked: string[] = [];
  for (const figure of FIGURE_NAMES) {
    const [base, previous] = [baselineOf(past, figure), lastGood(past, figure)];
    const [value, before, allowed] = [job.figures[figure], base?.figures[figure], tolerance[figure]];
    if (value === undefined || allowed === undefined) continue;
    if (!base || !previous || before === undefined) {
      unchecked.push(FIGURES[figure].label);
      continue;
    }
    const margin = typeof allowed === 'number' ? allowed : (before * parseFloat(allowed)) / 100;
    const isPast = (amount = before): boolean => (amount - before) * FIGURES[figure].worse > margin;
    if (!isPast(value)) continue;

    const change = `${formatFigure(figure, before)} on ${base.started.slice(0, 10)}, ${formatFigure(figure, value)} now`;
    const message = `${FIGURES[figure].label}: ${change}, past the tolerance of ${allowed}`;
    // The FPGA tools have no say in coverage, and none in what had grown before they changed.
    const causes = changedTools(previous, job).filter((tool) => figure !== 'coverage' || tool === 'mtrom');
    if (causes.length > 0 && !isPast(previous.figures[figure])) {
      const verilog = previous.build?.verilogSha256 === job.build?.verilogSha256 ? 'did not' : 'did too';
      notes.push(`${message}. The tools changed, and the Verilog ${verilog}.`);
      baseline.add(figure);
    } else if (accept) {
      notes.push(`${message}. Accepted.`);
    } else {
      problems.push({ kind: 'tolerance', figure, message: message + describeGrowth(base, job, figure) });
    }
  }
  if (unchecked.length > 0) {
    notes.push(`It has no baseline for ${unchecked.join(', ')}, so no tolerance applied. Its first pass sets one.`);
  }
  const good = past.findLast(({ result }) => result === 'pass');
  const changes = changedTools(good, job).map(
    (tool) => `${tool} ${good?.build?.tools[tool]} → ${job.build?.tools[tool]}`,
  );
  const toolChange = changes.join(', ') || undefined;
  return { problems, notes, toolChange, baseline: baseline.size > 0 ? [...baseline] : undefined };
}

const MAX_INSTANCES_NAMED = 5;

/** Names the instances that have grown, the most first. */
function describeGrowth(before: Measured, now: Measured, figure: Figure): string {
  const parts = (['luts', 'ffs'] as const).filter((part) => figure === part || figure === 'cells');
  if (!before.instances || !now.instances) return '';
  const earlier = new Map(before.instances.map((instance) => [instance.path, instance]));
  const grown = now.instances.flatMap((instance) => {
    const gains = parts
      .map((part) => ({ part, gain: instance[part] - (earlier.get(instance.path)?.[part] ?? 0) }))
      .filter(({ gain }) => gain > 0);
    const text = gains.map(({ part, gain }) => `+${gain} ${FIGURES[part].label}`).join(', ');
    return gains.length > 0
      ? { text: `${instance.path} (${text})`, gain: Math.max(...gains.map(({ gain }) => gain)) }
      : [];
  });
  const named = grown.sort((a, b) => b.gain - a.gain).slice(0, MAX_INSTANCES_NAMED);
  const more = grown.length > named.length ? `, and ${grown.length - named.length} more` : '';
  return named.length > 0 ? `. It grew in ${named.map(({ text }) => text).join(', ')}${more}` : '';
}

/** The last passing run that was made the baseline, or else the first. A record without `baseline` tells by its notes. */
function baselineOf(past: readonly PastJob[], figure: Figure): PastJob | undefined {
  const good = past.filter(({ result, figures }) => result === 'pass' && figures[figure] !== undefined);
  const excuses = (note: string): boolean =>
    note.includes(', past the tolerance of ') &&
    (note.endsWith(' Accepted.') || note.startsWith(`${FIGURES[figure].label}: `));
  return good.findLast(({ baseline, notes }) => baseline?.includes(figure) ?? notes.some(excuses)) ?? good[0];
}

export function lastGood(past: readonly PastJob[], figure: Figure): PastJob | undefined {
  return past.findLast(({ result, figures }) => result === 'pass' && figures[figure] !== undefined);
}

function changedTools(before: Measured | undefined, now: Measured): string[] {
  const tools = before?.build?.tools;
  return Object.entries(now.build?.tools ?? {})
    .filter(([tool, version]) => tools && tools[tool] !== version)
    .map(([tool]) => tool);
}
