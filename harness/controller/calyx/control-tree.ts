// A component's control with its names resolved, its latencies worked out, and its empty statements gone.
import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import { combGroup, invokeGroup } from './invoke.js';
import type { Scope } from './scope.js';
import { portNamed, type Control, type Group } from './syntax.js';

interface NodeBase {
  readonly at: Position;
  /** Only static control has one. */
  readonly latency?: number;
}

export interface Enable extends NodeBase {
  readonly kind: 'enable';
  readonly group: Group;
}

export interface Branch extends NodeBase {
  readonly kind: 'if' | 'while';
  readonly port: string;
  readonly comb?: Group;
  /** The arms of an `if`, or the body of a `while`. */
  readonly children: readonly (Node | undefined)[];
}

interface Compound extends NodeBase {
  readonly kind: 'seq' | 'par' | 'repeat';
  readonly children: readonly Node[];
  /** 1 unless it is a `repeat`. */
  readonly times: number;
}

/** Each takes at least one cycle. */
export type Node = Enable | Branch | Compound;

export function controlTree(scope: Scope): Node | undefined {
  const { control, latency, name, comb, at } = scope.component;
  const tree = resolve(scope, control, latency !== undefined);
  if (tree && !scope.type.go) {
    throw new InputError(`${name} is ${comb ? 'combinational' : 'without a @go port'}, so it has no control.`, at);
  }
  const promised = scope.type.latency;
  if (tree && promised !== undefined && tree.latency !== promised) {
    const actual = tree.latency === undefined ? 'is dynamic' : `takes ${tree.latency}`;
    throw new InputError(`${name} is declared to take ${promised} cycle(s), and its control ${actual}.`, at);
  }
  return tree;
}

/** A node and all below it. */
export function nodesOf(node: Node | undefined): Node[] {
  if (!node) return [];
  return node.kind === 'enable' ? [node] : [node, ...node.children.flatMap(nodesOf)];
}

function resolve(scope: Scope, control: Control, inStatic: boolean): Node | undefined {
  const { kind, at } = control;
  const isStatic = control.isStatic || (inStatic && (kind === 'block' || kind === 'invoke'));
  const node = nodeOf(scope, control, isStatic);
  if (node && inStatic && node.latency === undefined) {
    const what = control.kind === 'enable' ? `the group ${control.group}` : `this ${kind}`;
    throw new InputError(`static control holds only static control, and ${what} is dynamic.`, at);
  }
  const latency = node?.latency ?? 0;
  checkLimit('repetitions', latency, at);
  if ((control.latency ?? latency) !== latency) {
    throw new InputError(`this is declared static<${control.latency}>, and takes ${latency} cycle(s).`, at);
  }
  return node;
}

function nodeOf(scope: Scope, control: Control, isStatic: boolean): Node | undefined {
  const { at } = control;
  if (control.kind === 'enable' || control.kind === 'invoke') {
    const group = control.kind === 'enable' ? scope.group(control.group, at) : invokeGroup(scope, control, isStatic);
    if (group.comb) throw new InputError(`${group.name} is a comb group, which stands only after "with".`, at);
    return { kind: 'enable', group, latency: group.latency, at };
  }

  const children = control.body.map((child) => resolve(scope, child, isStatic));
  const present = children.filter((child) => child !== undefined);
  const combined = (combine: (a: number, b: number) => number): number | undefined =>
    isStatic ? present.reduce((total, { latency }) => combine(total, latency!), 0) : undefined;
  if (control.kind === 'if' || control.kind === 'while') {
    const { kind, port } = control;
    const width = scope.widthOf(portNamed(port), at);
    if (width !== 1) throw new InputError(`a condition has one bit, and ${port} has ${width}.`, at);
    const comb = control.comb === undefined ? undefined : combGroup(scope, control.comb, control);
    if (kind === 'if' && present.length === 0) return undefined;
    return { kind, port, comb, children, latency: combined(Math.max), at };
  }

  const times = control.kind === 'repeat' ? control.times : 1;
  checkLimit('repetitions', times, at);
  if (times === 0) return undefined;
  if (present.length === 0 || (present.length === 1 && times === 1)) return present[0];
  const kind = control.kind === 'block' ? 'seq' : control.kind;
  const latency = combined(kind === 'par' ? Math.max : (total, each) => total + times * each);
  return { kind, children: present, times, latency, at };
}
