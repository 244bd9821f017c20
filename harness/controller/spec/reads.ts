// Conditions that read resources. Such a resource is an input whose bits lie above those of the true inputs.
import { maskOf, type Port } from '../../vectors/ports.js';
import { type Atom, atomsOf, type Condition, evaluate, FALSE, substitute, TRUE } from './condition.js';
import { inputWidth, type Resource, type SpecPorts } from './ports.js';

interface ReadPort extends Port {
  readonly resource: Resource;
}

export function readPort(ports: SpecPorts, resource: Resource): ReadPort {
  const { name, width, ops, offset } = resource;
  return { name, width, ops, offset: inputWidth(ports) + offset, resource };
}

/** The resource that an atom reads, and the place in the control word of its lowest bit. Nothing for an input. */
export function readBy(atom: Atom): { resource: Resource; bit: number } | undefined {
  const { resource, offset } = atom.port as Port & Partial<ReadPort>;
  const index = atom.kind === 'input' ? atom.index : atom.field.offset;
  return resource && { resource, bit: resource.offset + index - offset };
}

export const resourcesReadBy = (condition: Condition): Resource[] =>
  atomsOf(condition).flatMap((atom) => readBy(atom)?.resource ?? []);

/** Searches tell conditions apart by identity, so each result is made once. */
const resolved = new WeakMap<Condition, { mask: bigint; byWord: Map<bigint, Condition> }>();

/** What is left of a condition, for the true inputs to decide, in a cycle with this control word. */
export function resolveReads(condition: Condition, word: bigint): Condition {
  let known = resolved.get(condition);
  if (!known) {
    const mask = resourcesReadBy(condition).reduce((bits, resource) => bits | maskOf(resource), 0n);
    resolved.set(condition, (known = { mask, byWord: new Map() }));
  }
  if (known.mask === 0n) return condition;
  const rest = known.byWord.get(word & known.mask) ?? substitute(condition, (atom) => resolveAtom(atom, word));
  known.byWord.set(word & known.mask, rest);
  return rest;
}

function resolveAtom(atom: Atom, word: bigint): Condition {
  const resource = readBy(atom)?.resource;
  if (!resource) return atom;
  return evaluate(atom, word << BigInt(atom.port.offset - resource.offset)) ? TRUE : FALSE;
}
