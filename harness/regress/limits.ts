import type { PastJob } from './history.js';
import { FIGURE_NAMES, FIGURES, formatFigure, type Figure, type JobRecord, type Problem } from './record.js';

export type Budget = Partial<Record<Figure, number>>;
/** An amount, or a share of the earlier figure such as "5%". */
export type Tolerance = Partial<Record<Figure, number | string>>;

type Measured = Pick<JobRecord, 'figures' | 'build'>;

export function checkBudget({ figures }: Measured, budget: Budget): Problem[] {
  return FIGURE_NAMES.flatMap((figure) => {
    const [value, limit] = [figures[figure], budget[figure]];
    const { label, worse } = FIGURES[figure];
    if (value === undefined || limit === undefined || (value - limit) * worse <= 0) return [];
    const bound = `${worse > 0 ? 'at most' : 'at least'} ${formatFigure(figure, limit)}`;
    return { kind: 'budget', figure, message: `${label}: ${formatFigure(figure, value)}, and the budget is ${bound}` };
  });
}

/** Holds a job against its last good run. What other tools may have caused, or the user accepts, is only noted. */
export function checkTolerance(
  job: Measured,
  past: readonly PastJob[],
  tolerance: Tolerance,
  accept: boolean,
): Pick<JobRecord, 'problems' | 'notes' | 'toolChange'> {
  const problems: Problem[] = [];
  const notes: string[] = [];
  for (const figure of FIGURE_NAMES) {
    const good = lastGood(past, figure);
    const [value, before, allowed] = [job.figures[figure], good?.figures[figure], tolerance[figure]];
    if (!good || value === undefined || before === undefined || allowed === undefined) continue;
    const margin = typeof allowed === 'number' ? allowed : (before * parseFloat(allowed)) / 100;
    if ((value - before) * FIGURES[figure].worse <= margin) continue;

    const change = `${formatFigure(figure, before)} on ${good.started.slice(0, 10)}, ${formatFigure(figure, value)} now`;
    const message = `${FIGURES[figure].label}: ${change}, past the tolerance of ${allowed}`;
    // The FPGA tools have no say in coverage.
    const causes = changedTools(good, job).filter((tool) => figure !== 'coverage' || tool === 'mtrom');
    const verilog = good.build?.verilogSha256 === job.build?.verilogSha256 ? 'did not' : 'did too';
    if (causes.length > 0) notes.push(`${message}. The tools changed, and the Verilog ${verilog}.`);
    else if (accept) notes.push(`${message}. Accepted.`);
    else problems.push({ kind: 'tolerance', figure, message });
  }
  const good = past.findLast(({ result }) => result === 'pass');
  const changes = changedTools(good, job).map(
    (tool) => `${tool} ${good?.build?.tools[tool]} → ${job.build?.tools[tool]}`,
  );
  return { problems, notes, toolChange: changes.join(', ') || undefined };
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
