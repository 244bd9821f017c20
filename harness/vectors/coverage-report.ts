/** The cover points of one kind that were hit, out of those that can be. */
export interface Tally {
  readonly covered: number;
  readonly total: number;
}

const LABELS = {
  rows: 'rows',
  edges: 'edges',
  joins: 'join orders',
  pipelines: 'pipeline starts',
  aborts: 'aborts',
  conditions: 'conditions',
  resets: 'resets',
  stalls: 'stalls',
  waits: 'long waits',
};

type CoverageKind = keyof typeof LABELS;

/** A tally for each kind of cover point. docs/coverage.md defines them. */
export interface CoverageReport extends Readonly<Record<Exclude<CoverageKind, 'aborts'>, Tally>> {
  /** Absent where the spec has no abort and no timeout. */
  readonly aborts?: Tally;
  /** Over all kinds, rounded down, so that 100 means everything. */
  readonly percent: number;
  readonly missed: readonly string[];
  /** Proven never to happen, and so left out of the totals. */
  readonly unreachable: readonly string[];
}

const MISSES_SHOWN = 10;

export function formatCoverage(report: CoverageReport): string {
  const { percent, missed, unreachable } = report;
  const tallies = (Object.keys(LABELS) as CoverageKind[]).flatMap((kind) => {
    const tally = report[kind];
    return tally?.total ? `${tally.covered}/${tally.total} ${LABELS[kind]}` : [];
  });
  const excluded = unreachable.length > 0 ? ` (${unreachable.length} unreachable)` : '';
  return [
    `coverage ${percent}%: ${tallies.join(', ')}${excluded}`,
    ...missed.slice(0, MISSES_SHOWN).map((point) => `  missed: ${point}`),
    ...(missed.length > MISSES_SHOWN ? [`  and ${missed.length - MISSES_SHOWN} more, which --json lists`] : []),
  ].join('\n');
}
