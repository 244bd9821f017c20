// The names within one component, and the checks of what uses them.
import { InputError, type Position } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import { uniqueNames } from '../spec/names.js';
import type { CellType, CellTypes } from './cell-types.js';
import { leftOut } from './parse-control.js';
import { cellOf, doneHole, goHole, isHole, formatAtom } from './syntax.js';
import type { Assignment, Atom, Cell, Component, Group, Guard, Named } from './syntax.js';

export type TypedCell = Omit<Cell, 'type'> & { readonly type: CellType };

interface Net {
  readonly width: number;
  readonly readable: boolean;
  readonly writable: boolean;
}

const HOLE: Net = { width: 1, readable: true, writable: true };

export class Scope {
  readonly type: CellType;
  readonly cells = new Map<string, TypedCell>();
  readonly groups = new Map<string, Group>();
  readonly continuous: readonly Assignment[];
  readonly nets = new Map<string, Net>();
  /** Gives a name that no cell or group has. */
  readonly fresh: (wanted: string) => string;

  constructor(
    readonly component: Component,
    types: CellTypes,
  ) {
    const { cells, groups, continuous } = component;
    this.type = types.ofComponent(component);
    this.fresh = uniqueNames([...cells, ...groups].map(({ name }) => name));
    for (const [port, { width, isInput }] of this.type.ports) {
      this.nets.set(port, { width, readable: isInput, writable: !isInput });
    }
    for (const cell of cells) {
      const type = types.of(cell);
      declare(this.cells, 'cells', { ...cell, type });
      for (const [port, { width, isInput }] of type.ports) {
        this.nets.set(`${cell.name}.${port}`, { width, readable: !isInput, writable: isInput });
      }
    }
    // A group may name the holes of a later one.
    for (const group of groups) for (const hole of [goHole(group), doneHole(group)]) this.nets.set(hole, HOLE);
    this.continuous = continuous.filter((assignment) => !this.passesClock(assignment));
    for (const assignment of this.continuous) this.check(assignment);
    for (const group of groups) this.add(group);
  }

  add(group: Group): void {
    const { name, comb, latency, assignments, at } = group;
    declare(this.groups, 'groups', group);
    for (const hole of [goHole(group), doneHole(group)]) this.nets.set(hole, HOLE);
    for (const assignment of assignments) this.check(assignment, group);
    const isEnd = ({ to, guard, from }: Assignment): boolean =>
      to === doneHole(group) && !guard && from.kind === 'literal';
    if (assignments.some(isEnd))
      throw new InputError(`${name}[done] is constant, so the group has no end, or no cycle.`, at);
    const isDynamic = !comb && latency === undefined;
    if (isDynamic === assignments.some(({ to }) => to === doneHole(group))) return;
    const kind = comb ? 'combinational' : 'static';
    throw new InputError(isDynamic ? `${name} never assigns ${name}[done].` : `a ${kind} group has no done.`, at);
  }

  group(name: string, at: Position): Group {
    return lookUp(this.groups, 'group', name, at);
  }

  cell(name: string, at: Position): TypedCell {
    return lookUp(this.cells, 'cell', name, at);
  }

  /** The cell that has this port, unless it is a hole or the component's own. */
  owner(port: string): TypedCell | undefined {
    return port.includes('.') ? this.cells.get(cellOf(port)) : undefined;
  }

  /** The width of something that is read. */
  widthOf(atom: Atom, at: Position): number {
    if (atom.kind === 'literal') return atom.width;
    const { width, readable } = this.net(atom.name, at);
    if (!readable) throw new InputError(`${atom.name} can be assigned, but not read.`, at);
    return width;
  }

  private net(name: string, at: Position): Net {
    const net = this.nets.get(name);
    if (net) return net;
    if (isHole(name)) this.group(name.replace(/\[.*/, ''), at);
    const prefix = name.includes('.') ? `${this.cell(cellOf(name), at).name}.` : '';
    const near = [...this.nets.keys()].filter((known) => (prefix ? known.startsWith(prefix) : !/[.[]/.test(known)));
    throw new InputError(unknown('port', name, near), at);
  }

  /** Lowered programs wire the clock and the reset by hand, as they are wired here anyway. */
  private passesClock({ to, from, guard }: Assignment): boolean {
    const cell = this.owner(to);
    const passes = (role: 'clk' | 'reset'): boolean =>
      to === `${cell?.name}.${cell?.type[role]}` && formatAtom(from) === this.type[role];
    return !guard && (passes('clk') || passes('reset'));
  }

  private check({ to, from, guard, at }: Assignment, group?: Group): void {
    const [{ width, writable }, given] = [this.net(to, at), this.widthOf(from, at)];
    if (!writable) throw new InputError(`${to} can be read, but not assigned.`, at);
    if (width !== given) throw new InputError(`${to} has ${width} bit(s), and ${formatAtom(from)} has ${given}.`, at);
    if (isHole(to) && to !== (group && doneHole(group))) this.checkHole(to, at);
    if (guard) this.checkGuard(guard, at, group?.latency);
  }

  private checkHole(hole: string, at: Position): void {
    const group = this.component.groups.find((each) => goHole(each) === hole);
    if (!group) throw new InputError(`only its own group assigns ${hole}.`, at);
    if ((group.latency ?? 1) > 1) throw leftOut(`starting the static group ${group.name} by assigning ${hole}`, at);
  }

  private checkGuard(guard: Guard, at: Position, latency?: number): void {
    if (guard.kind === 'interval') {
      if (latency === undefined) throw new InputError('only a static group has timing guards.', at);
      if (guard.from < guard.to && guard.to <= latency) return;
      throw new InputError(`%[${guard.from}:${guard.to}] is no interval within the group's ${latency} cycle(s).`, at);
    }
    if (guard.kind === 'compare') {
      // As in Calyx, the two sides may differ in width.
      for (const atom of guard.operands) this.widthOf(atom, at);
    } else if ('operands' in guard) {
      for (const operand of guard.operands) this.checkGuard(operand, at, latency);
    } else if (guard.kind === 'literal' ? guard.value > 1n : this.widthOf(guard, at) !== 1) {
      throw new InputError(`a guard has one bit, and ${formatAtom(guard)} has ${this.widthOf(guard, at)}.`, at);
    }
  }
}

function declare<Item extends Named>(known: Map<string, Item>, what: string, item: Item): void {
  const twin = known.get(item.name);
  if (twin)
    throw new InputError(`two ${what} are called "${item.name}"; the first is on line ${twin.at.line}.`, item.at);
  known.set(item.name, item);
}

function lookUp<Item>(known: ReadonlyMap<string, Item>, what: string, name: string, at: Position): Item {
  const item = known.get(name);
  if (!item) throw new InputError(unknown(what, name, [...known.keys()]), at);
  return item;
}
