import { groups } from '../../common/lists.js';
import type { Abort, CountedRepeat, Loop, Par, Pipeline, Row, Stall, Steps } from '../spec/model.js';

/** A step that is under way. One that has finished is `undefined`. */
export type Activity =
  | { readonly kind: 'row'; readonly row: Row }
  | { readonly kind: 'sequence'; readonly steps: Steps; readonly index: number; readonly inner: Activity }
  | { readonly kind: 'loop'; readonly loop: Loop; readonly inner: Activity }
  | { readonly kind: 'counted'; readonly repeat: CountedRepeat; readonly passes: number; readonly inner: Activity }
  | { readonly kind: 'par'; readonly par: Par; readonly branches: readonly (Activity | undefined)[] }
  | { readonly kind: 'stall'; readonly stall: Stall; readonly inner: Activity }
  /** `elapsed` counts the cycles of a timeout's body before the present one. */
  | { readonly kind: 'abort'; readonly abort: Abort; readonly elapsed: number; readonly inner: Activity }
  | PipelineActivity;

export interface PipelineActivity {
  readonly kind: 'pipeline';
  readonly pipeline: Pipeline;
  /** Oldest first. */
  readonly tokens: readonly Activity[];
  readonly started: number;
  /** Clock edges to pass before the next decision. */
  readonly wait: number;
  readonly stopped: boolean;
}

export function activeRows(activity: Activity | undefined, rows: Row[] = []): Row[] {
  if (activity?.kind === 'row') rows.push(activity.row);
  else if (activity?.kind === 'par') for (const branch of activity.branches) activeRows(branch, rows);
  else if (activity?.kind === 'pipeline') for (const token of activity.tokens) activeRows(token, rows);
  else if (activity) activeRows(activity.inner, rows);
  return rows;
}

function holdsRow(activity: Activity | undefined): boolean {
  if (activity?.kind === 'par') return activity.branches.some(holdsRow);
  if (activity?.kind === 'pipeline') return activity.tokens.some(holdsRow);
  return activity !== undefined && (activity.kind === 'row' || holdsRow(activity.inner));
}

/**
 * Keeps the state finite. Tokens that wait in an inner pipeline hold no row, so any number can pile up. Those in equal
 * states move alike, and the oldest and the youngest of them show every hazard that the others would.
 */
export function withoutRedundantTokens(tokens: readonly Activity[]): readonly Activity[] {
  if (tokens.length < 3 || tokens.every(holdsRow)) return tokens;
  const pipelines = new Map<Pipeline, number>();
  const redundant = new Set(
    groups(tokens, (token) => activityKey(token, pipelines)).flatMap((alike) => alike.slice(1, -1)),
  );
  return tokens.filter((token) => !redundant.has(token));
}

/** Equal for equal states. A row or a pipeline implies the sequences and loops around it, so those are left out. */
export function activityKey(activity: Activity | undefined, pipelines: Map<Pipeline, number>): string {
  const list = (parts: readonly (Activity | undefined)[]): string =>
    parts.map((part) => activityKey(part, pipelines)).join();
  if (!activity) return '';
  switch (activity.kind) {
    case 'row':
      return String(activity.row.index);
    case 'counted':
      return `${activityKey(activity.inner, pipelines)}*${activity.passes}`;
    case 'abort':
      return `${activityKey(activity.inner, pipelines)}+${activity.elapsed}`;
    case 'par':
      return `(${list(activity.branches)})`;
    case 'pipeline': {
      const { pipeline, started, wait, stopped, tokens } = activity;
      if (!pipelines.has(pipeline)) pipelines.set(pipeline, pipelines.size);
      const count = pipeline.times === Infinity ? Math.min(started, 1) : started;
      return `[${pipelines.get(pipeline)} ${stopped ? 'stopped' : `${count} ${wait}`} ${list(tokens)}]`;
    }
    case 'sequence':
    case 'loop':
    case 'stall':
      return activityKey(activity.inner, pipelines);
  }
}
