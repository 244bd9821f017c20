import { opName, extractPort, type Port } from '../../vectors/ports.js';
import { formatCondition, type Condition } from '../spec/condition.js';
import { valueFrom, type Resource } from '../spec/ports.js';
import { literal, localparam, sanitise, type FreshName } from './syntax.js';

/** Names the ops that a module uses, and only those: lint objects to an unused localparam. */
export class OpNames {
  private readonly names = new Map<string, string>();
  /** By a port's name, since a resource that is read is another `Port` than the one that is driven. */
  private readonly used = new Map<string, { width: number; names: Map<bigint, string> }>();

  constructor(private readonly fresh: FreshName) {}

  /** A port's value as a localparam where it is an op, and otherwise as a number. */
  constant(port: Port, value: bigint): string {
    const op = opName(port, value);
    if (op === undefined) return literal(port.width, value);
    const key = `${port.name} ${op}`;
    const name = this.names.get(key) ?? this.fresh(`${port.name}_${sanitise(op)}`.toUpperCase());
    this.names.set(key, name);
    const names = this.used.get(port.name)?.names ?? new Map<bigint, string>();
    this.used.set(port.name, { width: port.width, names: names.set(value, name) });
    return name;
  }

  condition(condition: Condition, within?: 'and'): string {
    return formatCondition(condition, within, (field, value) => this.constant(field, value));
  }

  /** Sets the variables whose resources are not at their defaults in a token graph's word. */
  assignments(variables: ReadonlyMap<Resource, string>, word: bigint): string[] {
    return [...variables]
      .filter(([resource]) => extractPort(resource, word) !== 0n)
      .map(([resource, name]) => `${name} = ${this.constant(resource, valueFrom(resource, word))};`);
  }

  /** The localparams for all constants given out since the last call. Each module calls it once it is written. */
  takeDeclarations(): string[] {
    const declarations = [...this.used.values()].flatMap(({ width, names }) =>
      [...names].map(([value, name]) => localparam({ name, width }, value)),
    );
    this.used.clear();
    return declarations;
  }
}
