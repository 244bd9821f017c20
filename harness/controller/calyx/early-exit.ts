// A dynamic group idles in the cycle in which it is done. Where `done` is only a register's or a memory's enable, one
// cycle late, the controller watches that enable and skips the cycle. Some `done` ports are then still high in the next
// one, so a group that reads such a port waits for it to fall.
import { groupBy } from '../../common/lists.js';
import { nodesOf, type Node } from './control-tree.js';
import type { Scope } from './scope.js';
import { ONE, cellOf, doneHole, goHole, isHole, portsRead, formatAtom, type Group, type Guard } from './syntax.js';

/** The `done` ports that may be left high by the cycle before. */
export type Stale = readonly string[];

/** Among them, it stands for pulses that cannot be followed, as they leave the component or pass through wires. */
const UNKNOWN = '*';

export interface GroupTiming {
  /** These ports are all high in the last cycle of a group that exits early. A one-cycle group has none. */
  readonly lastWhen?: readonly string[];
  readonly leaves: Stale;
  waitsFor(stale: Stale): boolean;
}

/** The ports of a guard that is a plain conjunction. */
function conjuncts(guard: Guard): (string | undefined)[] {
  if (guard.kind === 'and') return guard.operands.flatMap(conjuncts);
  if (guard.kind === 'literal' && guard.value === 1n) return [];
  return [guard.kind === 'port' ? guard.name : undefined];
}

export function groupTimings(scope: Scope, tree: Node | undefined): (group: Group) => GroupTiming {
  const groups = [...scope.groups.values()];
  const wired = new Set(scope.continuous.flatMap(portsRead));
  /** What cannot wait for a port to fall, and the holes by which one group steers another. */
  const watched = new Set([
    ...scope.continuous.flatMap((assignment) => [assignment.to, ...portsRead(assignment)]),
    ...nodesOf(tree).flatMap((node) => ('port' in node ? node.port : [])),
    ...groups.flatMap((group) => {
      const read = group.assignments.flatMap(portsRead);
      const holes = [...read, ...group.assignments.map(({ to }) => to).filter((to) => to !== doneHole(group))];
      return [...holes.filter(isHole), ...(group.comb || group.latency ? read : [])];
    }),
  ]);
  const fanOut = groupBy(
    scope.continuous.flatMap((assignment) => portsRead(assignment).map((port) => [cellOf(port), assignment.to])),
    ([cell]) => cell,
  );

  function raisedBy(group: Group): Stale {
    const ports = new Set(group.assignments.map(({ to }) => to).filter((to) => to !== doneHole(group)));
    const raised = new Set<string>();
    for (const port of ports) {
      const cell = scope.owner(port);
      if (!cell || !(cell.type.builtIn || cell.type.combinational)) return [UNKNOWN];
      const { name, type } = cell;
      if (port === `${name}.${type.go}`) raised.add(`${name}.${type.done}`);
      if (type.combinational) for (const [, next] of fanOut.get(name) ?? []) ports.add(next!);
    }
    return [...raised].some((done) => wired.has(done)) ? [UNKNOWN] : [...raised];
  }

  /** The enables of which a group's `done` is the delayed conjunction. */
  function enablesBehindDone(group: Group): string[] | undefined {
    const [done, second] = group.assignments.filter(({ to }) => to === doneHole(group));
    if (!done || second) return undefined;
    const enables = [...conjuncts(done.guard ?? ONE), ...conjuncts(done.from)].map((port) => {
      const cell = port === undefined ? undefined : scope.owner(port);
      const isDelayed = cell?.type.builtIn?.latency === 1 && port === `${cell.name}.${cell.type.done}`;
      return isDelayed ? `${cell.name}.${cell.type.go}` : '';
    });
    const isOwn = (enable: string): boolean => group.assignments.some(({ to }) => to === enable);
    return enables.length > 0 && enables.every(isOwn) ? enables : undefined;
  }

  function timingOf(group: Group): GroupTiming {
    const raised = raisedBy(group);
    if (group.latency) return { leaves: raised, waitsFor: () => false };
    const isSeen = [...raised, goHole(group), doneHole(group)].some((port) => port === UNKNOWN || watched.has(port));
    const isAlwaysHigh = (port: string): boolean =>
      group.assignments.some(({ to, guard, from }) => to === port && !guard && formatAtom(from) === formatAtom(ONE));
    const lastWhen = isSeen ? undefined : enablesBehindDone(group)?.filter((port) => !isAlwaysHigh(port));
    const own = group.assignments.filter(({ to }) => !lastWhen || to !== doneHole(group));
    const read = own.flatMap(portsRead);
    const steersOthers = own.some(({ to }) => isHole(to) && to !== doneHole(group)) || read.some(isHole);
    return {
      lastWhen,
      leaves: lastWhen ? raised : [],
      waitsFor: (stale) => stale.some((port) => steersOthers || port === UNKNOWN || read.includes(port)),
    };
  }

  const timings = new Map(groups.map((group) => [group, timingOf(group)]));
  return (group) => timings.get(group)!;
}
