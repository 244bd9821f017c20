// A component's control as the steps of a controller. Rows raise signals, and conditions read ports: both are nets of
// the datapath.
import type { Position } from '../../common/errors.js';

export interface RowStep {
  readonly kind: 'row';
  readonly name: string;
  readonly signals: readonly string[];
  readonly cycles: number;
  /** In place of `cycles`: it repeats until all these ports are high. */
  readonly until?: readonly string[];
  readonly at: Position;
}

export type Step =
  | RowStep
  | { readonly kind: 'if'; readonly port: string; readonly arms: readonly Steps[]; readonly at: Position }
  | { readonly kind: 'while'; readonly port: string; readonly body: Steps; readonly at: Position }
  /** Tests first, and ends once all the ports are high. */
  | { readonly kind: 'until'; readonly ports: readonly string[]; readonly body: Steps; readonly at: Position }
  | { readonly kind: 'repeat'; readonly times: number; readonly body: Steps; readonly at: Position }
  | { readonly kind: 'par'; readonly branches: readonly Steps[]; readonly at: Position };

export type Steps = readonly Step[];

export function rows(name: string, signals: readonly string[], at: Position, cycles = 1): RowStep[] {
  return cycles > 0 ? [{ kind: 'row', name, signals, cycles, at }] : [];
}

export function par(all: readonly Steps[], at: Position): Steps {
  const branches = all.filter((branch) => branch.length > 0);
  return branches.length > 1 ? [{ kind: 'par', branches, at }] : branches.flat();
}

export function repeat(times: number, body: Steps, at: Position): Steps {
  const [only, second] = body;
  if (only?.kind === 'row' && !only.until && !second) return [{ ...only, cycles: times * only.cycles }];
  return times > 1 ? [{ kind: 'repeat', times, body, at }] : body;
}

export interface Peeled {
  /** The signals of the first cycle. */
  readonly first: readonly string[];
  readonly rest: Steps;
}

/**
 * Loop peeling, by one cycle. A controller's inputs act a cycle late, but Calyx's `go` and `static if` act at once. So
 * the datapath gates the first cycle, and the controller has the rest. No `if` or `while` may come first.
 */
export function peel([step, ...later]: Steps): Peeled {
  if (!step) return { first: [], rest: [] };
  const { first, rest } = peelStep(step);
  return { first: [...new Set(first)], rest: [...rest, ...later] };
}

function peelStep(step: Step): Peeled {
  const { at } = step;
  switch (step.kind) {
    case 'row': {
      const { name, signals, cycles, until } = step;
      const body = rows(name, signals, at, until ? 1 : cycles - 1);
      return { first: signals, rest: until ? [{ kind: 'until', ports: until, body, at }] : body };
    }
    case 'repeat': {
      const { first, rest } = peel(step.body);
      return { first, rest: [...rest, ...repeat(step.times - 1, step.body, at)] };
    }
    case 'par': {
      const branches = step.branches.map(peel);
      const rests = branches.map(({ rest }) => rest);
      return { first: branches.flatMap(({ first }) => first), rest: par(rests, at) };
    }
    case 'if':
    case 'while':
    case 'until':
      throw new Error(`An ${step.kind} has no row before it.`);
  }
}

/** The branches that something stands in, outermost first: each a `par` and an index. */
export type Place = readonly (readonly [par: object, branch: number])[];

/** Whether two places can hold a token at once. */
export function areConcurrent(a: Place, b: Place): boolean {
  const fork = a.findIndex(([step, branch], depth) => step !== b[depth]?.[0] || branch !== b[depth][1]);
  return fork >= 0 && a[fork]![0] === b[fork]?.[0];
}
