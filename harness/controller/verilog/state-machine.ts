// The parts of a binary-coded state machine as one writes them by hand: localparams, defaults, and a `case`.
import { opName, valueOf } from '../../vectors/ports.js';
import type { Node } from '../graph/graph.js';
import type { Resource } from '../spec/ports.js';
import { indent, literal, range, sanitise, type FreshName, type VerilogSignal } from './syntax.js';

const localparam = ({ name, width }: VerilogSignal, value: number | bigint): string =>
  `localparam ${range(width)}${name} = ${literal(width, value)};`;

/** The name wanted for the state in which these nodes hold tokens. No keyword has capitals. */
export const stateName = (nodes: readonly Node[]): string =>
  `S_${nodes.map(({ name }) => sanitise(name).toUpperCase()).join('_') || 'NONE'}`;

export interface StateLabel {
  readonly name: string;
  readonly code: number;
  readonly comment?: string;
}

/**
 * Declares a state register and its states. Yosys turns a dense `case` into a ROM, and would move the register to that
 * ROM's wider output unless it has a power-up value. 0 is free on an iCE40, and simulators ignore the attribute.
 */
export function stateRegister({ name, width }: VerilogSignal, states: readonly StateLabel[]): string[] {
  return [
    ...states.map(({ name, code, comment }) => localparam({ name, width }, code) + (comment ? ` // ${comment}` : '')),
    '// The attributes keep Yosys from recoding the register, and from retiming it across a ROM.',
    `(* fsm_encoding = "none", init = ${literal(width, 0)} *) reg ${range(width)}${name};`,
  ];
}

/** Names the ops that a module uses, and only those: lint objects to an unused localparam. */
export class OpNames {
  private readonly names = new Map<Resource, Map<bigint, string>>();

  constructor(private readonly fresh: FreshName) {}

  /** A resource's value as a localparam where it is an op, and otherwise as a number. */
  constant(resource: Resource, value: bigint): string {
    const op = opName(resource, value);
    if (op === undefined) return literal(resource.width, value);
    const names = this.names.get(resource) ?? new Map<bigint, string>();
    const name = names.get(value) ?? this.fresh(`${resource.name}_${sanitise(op)}`.toUpperCase());
    this.names.set(resource, names.set(value, name));
    return name;
  }

  /** The localparams for all constants given out so far. */
  declarations(): string[] {
    return [...this.names].flatMap(([{ width }, names]) =>
      [...names].map(([value, name]) => localparam({ name, width }, value)),
    );
  }

  /** Sets the variables whose resources are not 0 in a control word. */
  assignments(variables: ReadonlyMap<Resource, string>, word: bigint): string[] {
    return [...variables].flatMap(([resource, name]) => {
      const value = valueOf(resource, word);
      return value === 0n ? [] : [`${name} = ${this.constant(resource, value)};`];
    });
  }
}

/** Statements under a `case` label or an `if`, with `begin` and `end` where they need them. */
export function block(head: string, statements: readonly string[]): string {
  if (statements.length === 1 && !statements[0]?.startsWith('if (')) return `${head} ${statements[0]}`;
  return [`${head} begin`, ...indent(statements), 'end'].join('\n');
}

export interface CaseOutput extends VerilogSignal {
  /** Its value where an arm does not set it. */
  readonly otherwise: string;
}

export const zeroByDefault = (variables: ReadonlyMap<Resource, string>): CaseOutput[] =>
  [...variables].map(([{ width }, name]) => ({ name, width, otherwise: literal(width, 0) }));

/** Declares variables and computes them from a state: first their defaults, then an arm for each state that differs. */
export function stateCase(
  register: string,
  outputs: readonly CaseOutput[],
  arms: readonly (readonly [state: string, statements: readonly string[]])[],
): string[] {
  if (outputs.length === 0) return [];
  const items = arms.flatMap(([state, statements]) => (statements.length > 0 ? [block(`${state}:`, statements)] : []));
  return [
    ...outputs.map(({ name, width }) => `reg ${range(width)}${name};`),
    'always @* begin',
    ...indent([
      ...outputs.map(({ name, otherwise }) => `${name} = ${otherwise};`),
      '(* rom_style = "logic" *)',
      `case (${register})`,
      ...indent([...items, 'default: ;']),
      'endcase',
    ]),
    'end',
  ];
}
