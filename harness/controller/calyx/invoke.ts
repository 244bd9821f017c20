// An `invoke` is a group that starts a cell and connects its ports and its `ref` cells.
import { InputError } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import type { Scope, TypedCell } from './scope.js';
import { ONE, doneHole, portNamed, type Assignment, type Atom, type Group, type Invoke } from './syntax.js';

export function invokeGroup(scope: Scope, invoke: Invoke, isStatic: boolean): Group {
  const { inputs, outputs, comb, at } = invoke;
  const cell = scope.cell(invoke.cell, at);
  const { type } = cell;
  const port = (name: string): string => `${cell.name}.${name}`;
  const latency = isStatic || type.isStatic ? type.latency : undefined;
  if (isStatic && latency === undefined) {
    throw new InputError(`${type.name} has no fixed latency, so it cannot be invoked in static control.`, at);
  }
  if (latency === undefined && !(type.go && type.done)) {
    throw new InputError(`${type.name} cannot be invoked, since it lacks a @go or a @done port.`, at);
  }

  const name = scope.fresh(`invoke_${cell.name}`);
  const connect = (to: string, from: Atom): Assignment => ({ to, from, at });
  const guard = type.isStatic && latency !== 1 ? ({ kind: 'interval', from: 0, to: 1 } as const) : undefined;
  const assignments = [
    ...(type.go ? [{ ...connect(port(type.go), ONE), guard }] : []),
    ...(latency === undefined ? [connect(doneHole({ name }), portNamed(port(type.done!)))] : []),
    ...inputs.map(([input, from]) => connect(port(input), from)),
    ...outputs.map(([output, to]) => connect(to, portNamed(port(output)))),
    ...refConnections(scope, cell, invoke).map(([to, from]) => connect(to, portNamed(from))),
    ...(comb === undefined ? [] : combGroup(scope, comb, invoke).assignments),
  ];
  const group = { name, at, latency, assignments };
  scope.add(group);
  return group;
}

/** The group after a `with`. */
export function combGroup(scope: Scope, name: string, { at }: Pick<Invoke, 'at'>): Group {
  const group = scope.group(name, at);
  if (!group.comb) throw new InputError(`"with" takes a comb group, and ${name} is none.`, at);
  return group;
}

/** Pairs of a port and the port that drives it. */
function refConnections(scope: Scope, { name, type }: TypedCell, { refs, at }: Invoke): [string, string][] {
  const bound = refs.map(([ref]) => ref);
  const unbound = [...type.refs.keys()].find((ref) => !bound.includes(ref));
  const connections = refs.flatMap(([ref, actual], index) => {
    const [wanted, given] = [type.refs.get(ref), scope.cell(actual, at).type];
    if (!wanted) throw new InputError(unknown(`ref cell of ${type.name}`, ref, [...type.refs.keys()]), at);
    if (bound.indexOf(ref) < index) throw new InputError(`the ref cell ${ref} is bound twice.`, at);
    const misfit = (why: string): InputError =>
      new InputError(`${actual} (${given.name}) cannot stand for ${ref} (${wanted.name}): ${why}.`, at);
    if (wanted.latency !== undefined && wanted.latency !== given.latency) throw misfit('its latency differs');
    return [...wanted.ports].map(([port, { width, isInput }]): [string, string] => {
      const found = given.ports.get(port);
      if (found?.width !== width || found.isInput !== isInput) {
        throw misfit(`it has no ${isInput ? 'input' : 'output'} ${port} of ${width} bit(s)`);
      }
      const [inside, outside] = [`${name}.${ref}.${port}`, `${actual}.${port}`];
      return isInput ? [outside, inside] : [inside, outside];
    });
  });
  if (unbound !== undefined) throw new InputError(`this invoke gives no cell for ${type.name}'s ref ${unbound}.`, at);
  return connections;
}
