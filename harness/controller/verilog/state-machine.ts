// The parts of a binary-coded state machine as one writes them by hand: localparams, defaults, and a `case`.
import type { Node } from '../graph/graph.js';
import type { Resource } from '../spec/ports.js';
import type { OpNames } from './op-names.js';
import { indent, literal, localparam, range, sanitise, wrap, type VerilogSignal } from './syntax.js';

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

/** Statements under a `case` label or an `if`, with `begin` and `end` where they need them. */
export function block(head: string, statements: readonly string[]): string {
  if (statements.length === 1 && !statements[0]?.startsWith('if (')) return `${head} ${statements[0]}`;
  return [`${head} begin`, ...indent(statements), 'end'].join('\n');
}

export interface CaseOutput extends VerilogSignal {
  /** Its value where an arm does not set it. */
  readonly otherwise: string;
}

export const atDefaults = (variables: ReadonlyMap<Resource, string>, ops: OpNames): CaseOutput[] =>
  [...variables].map(([resource, name]) => ({ name, width: resource.width, otherwise: formatDefault(resource, ops) }));

const formatDefault = (resource: Resource, ops: OpNames): string =>
  resource.default === 0n ? literal(resource.width, 0) : ops.constant(resource, resource.default);

/** A resource's value from signals that are as wide as it is. At most one of them is not at its default. */
export function merged(resource: Resource, signals: readonly string[], ops: OpNames): string {
  if (resource.default === 0n) return wrap(signals, ' | ') || formatDefault(resource, ops);
  if (resource.default === BigInt.asUintN(resource.width, -1n))
    return wrap(signals, ' & ') || formatDefault(resource, ops);
  // An even number of defaults cancel.
  return wrap(signals.length % 2 === 1 ? signals : [...signals, formatDefault(resource, ops)], ' ^ ');
}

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
