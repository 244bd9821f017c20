// What drives each port of a component, and which drivers may clash.
import { DesignError } from '../../common/errors.js';
import { groupBy, groups } from '../../common/lists.js';
import { nodesOf, type Node } from './control-tree.js';
import { intervalSignal, type Schedule } from './schedule.js';
import type { Scope, TypedCell } from './scope.js';
import { areConcurrent } from './steps.js';
import { ONE, allOf, doneHole, goHole, isHole, portNamed, portsRead, formatAtom } from './syntax.js';
import type { Assignment, Atom, Group, Guard } from './syntax.js';

/** One value of a port. */
export interface Driver {
  readonly from: Atom;
  /** It drives the port while any of these holds, and always where there is none. They have no intervals. */
  readonly guards: readonly Guard[];
  /** Set if the driver may be active together with another. */
  readonly contested: boolean;
  readonly at: Assignment['at'];
  /** The ports that it reads, each with the guard under which that matters. */
  readonly reads: readonly { readonly port: string; readonly guard?: Guard }[];
}

/** Its `group` must be enabled for it to be active. */
type Owned = Assignment & { readonly group?: Group };

export function findDrivers(scope: Scope, tree: Node | undefined, schedule: Schedule): Map<string, Driver[]> {
  const all: Owned[] = [
    ...scope.continuous,
    ...schedule.gates,
    ...[...scope.groups.values()].flatMap((group) =>
      group.assignments.map((assignment) =>
        assignment.to === doneHole(group) ? assignment : { ...assignment, group },
      ),
    ),
  ];
  const byPort = groupBy(all, ({ to }) => to);
  const isSteered = (group: Group): boolean =>
    byPort.get(goHole(group))?.some((assignment) => !gates.has(assignment)) ?? false;
  const gates = new Set(schedule.gates);
  const steered = new Set([...scope.groups.values()].filter(isSteered));

  function mayOverlap({ group: a }: Owned, { group: b }: Owned): boolean {
    if (!a || !b || a === b || a.comb || b.comb || steered.has(a) || steered.has(b)) return true;
    const [here = [], there = []] = [schedule.places.get(a), schedule.places.get(b)];
    return here.some((place) => there.some((other) => areConcurrent(place, other)));
  }

  refuseCertainConflicts(scope, tree);
  const isData = dataPorts(scope, tree, all);
  return new Map(
    [...byPort].map(([port, assignments]) => {
      const sources = groups(assignments, ({ from }) => formatAtom(from));
      const drivers = sources.map((same): Driver => {
        const { from, at } = same[0];
        const isWire = sources.length === 1 && isData(port);
        const isFree =
          same.some(({ guard, group }) => !guard && !group) || (isWire && same.every(({ guard }) => !guard));
        const contested =
          !isHole(port) &&
          sources.some((other) => other !== same && other.some((a) => same.some((b) => mayOverlap(a, b))));
        return { from, at, contested, guards: isFree ? [] : same.map(fullGuard), reads: same.flatMap(listReads) };
      });
      return [port, drivers];
    }),
  );
}

function listReads(assignment: Owned): Driver['reads'] {
  const { from, group } = assignment;
  const inGuard = portsRead({ ...assignment, from: ONE }).map((port) => ({
    port,
    guard: group && portNamed(goHole(group)),
  }));
  return from.kind === 'port' ? [...inGuard, { port: from.name, guard: fullGuard(assignment) }] : inGuard;
}

function fullGuard({ guard, group }: Owned): Guard {
  if (!group) return guard!;
  const timed = (part: Guard): Guard => {
    if (part.kind === 'interval') return portNamed(intervalSignal(group, part));
    return 'operands' in part && part.kind !== 'compare' ? { ...part, operands: part.operands.map(timed) } : part;
  };
  if (guard?.kind === 'interval') return timed(guard);
  return guard ? allOf(portNamed(goHole(group)), timed(guard)) : portNamed(goHole(group));
}

/**
 * Whether a port only carries data, so that Calyx leaves it undefined while nothing drives it. Its compiler then wires
 * a port's one source straight to it, which spares a gate for each bit, and some programs rely on that.
 */
function dataPorts(scope: Scope, tree: Node | undefined, all: readonly Assignment[]): (port: string) => boolean {
  const isOperand = (port: string): boolean => {
    const cell = scope.owner(port);
    const isAddress = /\.addr\d$/.test(port) && cell?.type.builtIn?.storage === 'seq_mem_d1';
    return (
      !!cell?.type.builtIn &&
      !cell.isRef &&
      !cell.attributes.has('control') &&
      (isAddress || /\.(in|left|right|tru|fal|write_data)$/.test(port))
    );
  };
  const steering = new Set([
    ...nodesOf(tree).flatMap((node) => ('port' in node ? node.port : [])),
    ...all.flatMap((assignment) => portsRead(isOperand(assignment.to) ? { ...assignment, from: ONE } : assignment)),
  ]);
  const byCell = groupBy(all, ({ to }) => scope.owner(to));
  const controlCells = new Set<TypedCell>();
  for (const port of steering) {
    const cell = scope.owner(port);
    // A cell with an enable shows nothing of its operands while that is low.
    if (!cell || cell.type.go || controlCells.has(cell)) continue;
    controlCells.add(cell);
    for (const source of byCell.get(cell)?.flatMap(portsRead) ?? []) steering.add(source);
  }
  return (port) => isOperand(port) && !controlCells.has(scope.owner(port)!);
}

/** The groups that run in a node's first cycle, whatever the data. */
function firstGroups(node: Node): Group[] {
  if (node.kind === 'enable') return [node.group];
  if ('port' in node) return [];
  return (node.kind === 'par' ? node.children : node.children.slice(0, 1)).flatMap(firstGroups);
}

/** Conflicts that depend on the data, or on how long groups take, are caught as the program runs. */
function refuseCertainConflicts(scope: Scope, tree: Node | undefined): void {
  const refuseRivals = (assignments: readonly Assignment[], mayDiffer: (value: Atom) => boolean): void => {
    const claims = new Map<string, Assignment>();
    for (const assignment of assignments.filter(({ guard, to, from }) => !guard && !isHole(to) && mayDiffer(from))) {
      const { to, from, at } = assignment;
      const other = claims.get(to);
      if (other && formatAtom(other.from) !== formatAtom(from)) {
        const both = `${formatAtom(from)} here, and by ${formatAtom(other.from)} on line ${other.at.line}`;
        throw new DesignError(`conflict: in one cycle, ${to} is driven by ${both}.`, at);
      }
      claims.set(to, assignment);
    }
  };
  // Calyx's compiler refuses these whatever their values.
  const { continuous, component } = scope;
  for (const { assignments } of [{ assignments: [] }, ...component.groups])
    refuseRivals([...continuous, ...assignments], () => true);
  // Generators do drive a port from two copies of the same logic in two branches, and that is harmless.
  const isOwnValue = (atom: Atom): boolean => atom.kind === 'literal' || !!scope.owner(atom.name)?.type.builtIn?.go;
  for (const node of nodesOf(tree).filter(({ kind }) => kind === 'par' || kind === 'enable')) {
    refuseRivals([...continuous, ...firstGroups(node).flatMap(({ assignments }) => assignments)], isOwnValue);
  }
}
