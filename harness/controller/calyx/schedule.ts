// Lowers a control tree to a controller's steps, and to the gates that stand between its signals and the groups.
import type { Position } from '../../common/errors.js';
import type { Branch, Enable, Node } from './control-tree.js';
import { groupTimings, type GroupTiming, type Stale } from './early-exit.js';
import type { Scope } from './scope.js';
import { par, peel, repeat, rows, type Place, type RowStep, type Steps } from './steps.js';
import { ONE, allOf, cellOf, doneHole, goHole, leavesOf, negate, portNamed, portsRead } from './syntax.js';
import type { Assignment, Group, Guard, Interval } from './syntax.js';

export interface Schedule {
  /** What follows the first cycle, which the component runs while it is `idle` and has `go`. */
  readonly steps: Steps;
  readonly idle: string;
  readonly gates: readonly Assignment[];
  /** The signal that `done` delays, if `done` is a flip-flop of the datapath. */
  readonly beforeDone?: string;
  /** The places in the control that enable each group. */
  readonly places: ReadonlyMap<Group, readonly Place[]>;
}

interface Context {
  readonly stale: Stale;
  readonly place: Place;
  /** The comb groups of the statements around. */
  readonly withs: readonly Group[];
}

/** The signal that is high in some cycles of a static group. */
export function intervalSignal(group: Group, { from, to }: Interval): string {
  return to - from === group.latency ? goHole(group) : `${group.name}[${from}:${to}]`;
}

export function scheduleControl(scope: Scope, tree: Node | undefined, isTop: boolean): Schedule {
  return new Scheduler(scope, groupTimings(scope, tree)).component(tree, isTop);
}

class Scheduler {
  private readonly gates: Assignment[] = [];
  private readonly places = new Map<Group, Place[]>();

  constructor(
    private readonly scope: Scope,
    private readonly timing: (group: Group) => GroupTiming,
  ) {}

  component(tree: Node | undefined, isTop: boolean): Schedule {
    const { scope, gates, places } = this;
    const { component, type } = scope;
    const { at } = component;
    const [idle, finish] = [this.signal('idle'), this.signal('finish')];
    const hasOwnDone = scope.continuous.some(({ to }) => to === type.done);
    if (!type.go || (!tree && hasOwnDone)) return { steps: [], idle, gates, places };

    let steps = tree ? this.lower(tree, { stale: [], place: [], withs: [] }) : rows('empty', [], at, type.latency);
    let beforeDone: string | undefined;
    // Such a component may start again in the cycle in which it is done.
    const latency = isTop ? undefined : (type.latency ?? (tree?.latency === 1 ? 1 : undefined));
    if (isTop && tree?.kind === 'enable' && this.decidesOwnEnd(tree.group)) {
      // As in Calyx, a program that is one group stays enabled while it is done. Its `done` may depend on that.
      steps = [{ ...rows(tree.group.name, [goHole(tree.group)], tree.at)[0]!, until: [doneHole(tree.group)] }];
      gates.length = 0;
      this.gate([finish], allOf(portNamed(goHole(tree.group)), portNamed(doneHole(tree.group))), at);
    } else if (latency === undefined) {
      steps = [...steps, ...rows('done', [finish], at)];
    } else if (type.done) {
      beforeDone = this.signal('last');
      steps = par([steps, [...rows('wait', [], at, latency - 1), ...rows('last', [beforeDone], at)]], at);
    }
    if (type.done && !beforeDone) this.gate([type.done], portNamed(finish), at);
    const { first, rest } = peel(steps);
    this.gate(first, allOf(portNamed(idle), portNamed(type.go)), at);
    return { steps: rest, idle, gates, beforeDone, places };
  }

  /** Whether a group's `done` reads more than the `done` ports of built-in primitives. */
  private decidesOwnEnd(group: Group): boolean {
    return group.assignments
      .filter(({ to }) => to === doneHole(group))
      .flatMap(portsRead)
      .some((port) => !this.scope.owner(port)?.type.builtIn?.done);
  }

  private signal(name: string): string {
    return goHole({ name: this.scope.fresh(name) });
  }

  private gate(signals: readonly string[], guard: Guard, at: Position): void {
    for (const to of signals) this.gates.push({ to, guard, from: ONE, at });
  }

  private lower(node: Node, context: Context): Steps {
    const { at } = node;
    switch (node.kind) {
      case 'enable':
        return this.enable(node, context);
      case 'if':
      case 'while':
        return this.branch(node, context);
      case 'par': {
        const inBranch = (index: number): Context => ({ ...context, place: [...context.place, [node, index]] });
        const branches = node.children.map((child, index) => this.lower(child, inBranch(index)));
        return par(branches, at);
      }
      case 'seq':
      case 'repeat': {
        const entry = node.times > 1 ? [...context.stale, ...this.staleAfter(node)] : context.stale;
        const body = node.children.flatMap((child, index) =>
          this.lower(child, { ...context, stale: index === 0 ? entry : this.staleAfter(node.children[index - 1]) }),
        );
        return repeat(node.times, body, at);
      }
    }
  }

  private staleAfter(node: Node | undefined): Stale {
    if (!node || node.kind === 'while') return [];
    if (node.kind === 'enable') return this.timing(node.group).leaves;
    const last = node.kind === 'seq' ? node.children.slice(-1) : node.children;
    return last.flatMap((child) => this.staleAfter(child));
  }

  private enable({ group, at }: Enable, context: Context): Steps {
    const { assignments, latency, name } = group;
    const written = assignments.map(({ to }) => to);
    const [go, ...withs] = this.enabled([group], assignments.flatMap(portsRead), written, context);
    if (latency) return staticRows(group, [go!, ...withs], at);

    const timing = this.timing(group);
    const settle = timing.waitsFor(context.stale) ? rows('settle', [], at) : [];
    const until = timing.lastWhen ?? [doneHole(group)];
    const signal = timing.lastWhen ? go! : `${name}[run]`;
    if (!timing.lastWhen && this.places.get(group)!.length === 1) {
      this.gate([go!], allOf(portNamed(signal), negate(portNamed(doneHole(group)))), at);
    }
    return [...settle, { ...rows(name, [signal, ...withs], at)[0]!, until: until.length > 0 ? until : undefined }];
  }

  /**
   * The signals of some groups, and of each `with` around them whose cells they read and leave alone. The reference
   * keeps a comb group active throughout its statement, and programs also rely on its cells being free for others.
   */
  private enabled(groups: Group[], read: string[], written: string[], { withs, place }: Context): string[] {
    const needed = withs.filter(({ assignments }) => {
      const isRead = assignments.some(({ to }) => read.some((port) => cellOf(port) === cellOf(to)));
      return isRead && !assignments.some(({ to }) => written.includes(to));
    });
    return [...new Set([...groups, ...needed])].map((group) => {
      if (!this.places.get(group)?.push(place)) this.places.set(group, [place]);
      return goHole(group);
    });
  }

  private branch(node: Branch, context: Context): Steps {
    const { kind, port, comb, children, latency = 0, at } = node;
    const own = comb?.assignments ?? [];
    const [read, written] = [[port, ...own.flatMap(portsRead)], own.map(({ to }) => to)];
    const signals = this.enabled(comb ? [comb] : [], read, written, context);
    // A test shares the first cycle of its body where Calyx says so, and where no gate can lead back to its port.
    const isRegister = this.scope.owner(port)?.type.builtIn?.latency === 1 && port.endsWith('.out');
    const isAtOnce = !comb && (latency > 0 || isRegister || (kind === 'while' && children[0]?.latency !== undefined));
    const stale = [...context.stale, ...(kind === 'while' ? this.staleAfter(children[0]) : [])];
    const inner = { ...context, stale: isAtOnce ? stale : [], withs: comb ? [...context.withs, comb] : context.withs };
    let arms = children.map((child): Steps => {
      const padding = rows('pad', [], at, latency - (child?.latency ?? 0));
      return [...(child ? this.lower(child, inner) : []), ...padding];
    });
    if (isAtOnce) {
      const test = this.signal(kind);
      signals.push(test);
      arms = arms.map((arm, index) => {
        const { first, rest } = peel(arm);
        this.gate(first, allOf(portNamed(test), index === 0 ? portNamed(port) : negate(portNamed(port))), at);
        return rest;
      });
    }
    const test = rows(comb?.name ?? kind, signals, at);
    if (kind === 'while') return [...test, { kind, port, body: [...arms[0]!, ...test], at }];
    return arms.some((arm) => arm.length > 0) ? [...test, { kind, port, arms, at }] : test;
  }
}

/** A run of rows from each cycle in which a timing guard changes. */
function staticRows(group: Group, signals: readonly string[], at: Position): RowStep[] {
  const intervals = group.assignments.flatMap(({ guard }) => leavesOf(guard).filter((leaf) => 'from' in leaf));
  const edges = [...new Set([0, group.latency!, ...intervals.flatMap(({ from, to }) => [from, to])])];
  return edges
    .sort((a, b) => a - b)
    .flatMap((start, index) => {
      const open = intervals.filter(({ from, to }) => from <= start && start < to);
      const high = new Set([...signals, ...open.map((interval) => intervalSignal(group, interval))]);
      return rows(group.name, [...high], at, (edges[index + 1] ?? start) - start);
    });
}
