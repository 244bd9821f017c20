// Chooses the scope of a dump that holds the design under test.
import { InputError } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import { controlNamed, type Control } from '../control-names.js';
import type { Port, Ports } from '../ports.js';
import { asDumped, lastName, listInnerPaths } from './as-dumped.js';
import type { Definitions, VcdScope, VcdVariable } from './definitions.js';
import { findControl, findPorts, misfit, namesOf, type ControlSignal, type PortSignal } from './signals.js';

/** The signals of one scope that make up a vector. */
export interface Binding {
  readonly scope: VcdScope;
  /** Absent where the clocks are among the inputs. */
  readonly clk?: ControlSignal;
  readonly rst?: ControlSignal;
  readonly en?: ControlSignal;
  readonly inputs: readonly PortSignal[];
  readonly outputs: readonly PortSignal[];
  /** Only in mtrom's own dumps, which hold several runs. */
  readonly runStart?: VcdVariable;
  readonly parameters: readonly VcdVariable[];
  /** Why the scope does not fit. The error waits for the values of the parameters, which may be its cause. */
  readonly fault?: Fault;
}

interface Fault {
  readonly message: string;
  readonly line: number;
}

interface Match extends Pick<Binding, 'scope' | 'inputs' | 'outputs' | 'parameters'> {
  readonly controls: Readonly<Record<Control, readonly ControlSignal[]>>;
}

export const CONTROL_WORDS: Readonly<Record<Control, string>> = { clk: 'clock', rst: 'reset', en: 'enable' };

/** Tells the names of the variables that may matter. */
export function wantedNames(ports: Ports): (name: string) => boolean {
  const { inputs, outputs, controls = [], parameters } = ports;
  const own = [...inputs, ...outputs, ...controls].flatMap(namesOf);
  const names = new Set([...own, ...listInnerPaths(ports).map(lastName)].map((name) => name.toLowerCase()));
  for (const name of parameters?.keys() ?? []) names.add(name.toLowerCase());
  return (name) => names.has(name.toLowerCase()) || name === 'run_start' || controlNamed(name) !== undefined;
}

/**
 * The scopes that have the clock, all inputs and the most outputs, with the innermost first. Only their values can tell
 * whether they are one instance seen from several levels.
 */
export function bindScopes(definitions: Definitions, own: Ports, file: string, path?: string): Binding[] {
  const { scopes, version, line } = definitions;
  if (version.startsWith('mtrom ')) return [bindOwnDump(definitions, own, file)];
  const ports = asDumped(own);
  const allowed = scopes.filter((scope) => path === undefined || scope.path === path);
  if (allowed.length === 0) {
    const paths = scopes.map((scope) => scope.path);
    const message = path && paths.length > 0 && unknown('scope', path, paths);
    throw new InputError(message || `no signal is named as a port of ${ports.name}, or as a clock.`, { file, line });
  }
  const matches = allowed.map((scope) => matchScope(scope, ports));
  const hasAll = ({ controls, inputs }: Match): boolean =>
    (controls.clk.length > 0 || ports.hasManyClocks === true) && inputs.length === ports.inputs.length;
  const complete = withoutSubmodules(matches.filter(hasAll), ports);
  // With none complete, the closest one gives the most useful error.
  const best = highest(complete.length > 0 ? complete : matches, (match) => match.inputs.length + match.outputs.length);
  best.sort((a, b) => b.scope.depth - a.scope.depth);
  const usable = best.filter((match) => !faultOf(match, ports));
  if (usable.length === 0) {
    const [closest, fault] = [best[0]!, faultOf(best[0]!, ports)!];
    if (!hasAll(closest) || closest.parameters.length === 0)
      throw new InputError(fault.message, { file, line: fault.line });
    return [{ ...bind(closest), inputs: [], outputs: [], fault }];
  }
  // A monitor beside the design may have all of its ports but the reset.
  return usable.map(bind).sort((a, b) => Number(!a.rst) - Number(!b.rst));
}

/** For a module with no clock: the scope that is named, or the only one with its ports, unless that has a clock to sample by. */
export function findUnclockedScope({ scopes, version }: Definitions, own: Ports, path?: string): VcdScope | undefined {
  const ports = asDumped(own);
  if (!ports.isCombinational || version.startsWith('mtrom ')) return undefined;
  const matches = scopes
    .filter((scope) => path === undefined || scope.path === path)
    .map((scope) => matchScope(scope, ports));
  const complete = matches.filter(
    ({ inputs, outputs }) => inputs.length + outputs.length === ports.inputs.length + ports.outputs.length,
  );
  if (complete.some(({ controls }) => controls.clk.length > 0)) return undefined;
  const [innermost, other] = highest(withoutSubmodules(complete, ports), ({ scope }) => scope.depth);
  return path === undefined ? (other ? undefined : innermost?.scope) : matches[0]?.scope;
}

/** A part of the design may have the same ports as the whole, as each stage of a synchroniser has. */
function withoutSubmodules(matches: readonly Match[], { name, instances }: Ports): Match[] {
  const paths = new Set(matches.map(({ scope }) => scope.path));
  return matches.filter(({ scope }) => {
    const names = scope.path.split('.');
    const last = names.at(-1)!;
    // cocotb and Verilator name the outermost instance after its module.
    const isWithin = (outer: string, depth: number): boolean =>
      (instances?.has(last) === true || (outer === name && last !== name)) &&
      paths.has(names.slice(0, depth + 1).join('.'));
    return !names.slice(0, -1).some(isWithin);
  });
}

function highest<Item>(items: readonly Item[], score: (item: Item) => number): Item[] {
  const top = items.reduce((top, item) => Math.max(top, score(item)), 0);
  return items.filter((item) => score(item) === top);
}

function matchScope(scope: VcdScope, ports: Ports): Match {
  const inputs = findPorts(scope.variables, ports.inputs, ports);
  const outputs = findPorts(scope.variables, ports.outputs, ports);
  const taken = new Set([...inputs, ...outputs].map(({ parts }) => parts[0]!.name));
  const others = scope.variables.filter(({ name }) => !taken.has(name));
  const listsAllControls = ports.hasManyClocks || ports.controls?.some(({ control }) => control === 'clk');
  const find = (control: Control): ControlSignal[] => {
    const own = ports.controls?.find((each) => each.control === control);
    // In a module that has no enable, a signal called `en` is an internal one.
    return listsAllControls && !own ? [] : findControl(others, control, own);
  };
  const parameters = others.filter(({ name }) => ports.parameters?.has(name));
  return { scope, inputs, outputs, parameters, controls: { clk: find('clk'), rst: find('rst'), en: find('en') } };
}

/** See `traceVcd`. Its values change as the clock rises, so they are read before it falls. */
function bindOwnDump({ scopes, line }: Definitions, ports: Ports, file: string): Binding {
  const scope = scopes.find(({ depth }) => depth === 1);
  const [clk, runStart] = ['clk', 'run_start'].map((name) => scope?.variables.find((each) => each.name === name));
  if (!scope || !clk || !runStart) throw new InputError("this dump of mtrom's lacks clk or run_start.", { file, line });
  const within = (name: string): VcdVariable[] | undefined =>
    scopes.find(({ path }) => path === `${scope.path}.${name}`)?.variables;
  const others = scope.variables.filter((variable) => variable !== clk && variable !== runStart);
  const find = (control: Control): ControlSignal[] =>
    findControl(
      others,
      control,
      ports.controls?.find((own) => own.control === control && !own.shadowed),
    );
  const match = {
    scope,
    inputs: findPorts(within('inputs') ?? [], ports.inputs, ports),
    outputs: findPorts(within('actual') ?? within('expected') ?? [], ports.outputs, ports),
    parameters: [],
    controls: { clk: [{ variable: clk, activeLow: true }], rst: find('rst'), en: find('en') },
  };
  const fault = faultOf(match, ports);
  if (fault) throw new InputError(fault.message, { file, line: fault.line });
  return { ...bind(match), runStart };
}

function bind({ controls, ...signals }: Match): Binding {
  return { ...signals, clk: controls.clk[0], rst: controls.rst[0], en: controls.en[0] };
}

function faultOf({ scope, controls, inputs, outputs }: Match, ports: Ports): Fault | undefined {
  const { line } = scope;
  const where = scope.path === '' ? 'the dump' : `the scope ${scope.path}`;
  const missing = absentNames(ports.inputs, inputs);
  if (missing.length > 0) {
    const inputs = `input${missing.length > 1 ? 's' : ''} ${missing.join(', ')}`;
    return { message: `${where} has no signal for the ${inputs}. Dump all ports of ${ports.name}.`, line };
  }
  if (controls.clk.length === 0 && !ports.hasManyClocks) {
    const { name = 'clk', innerNames } = ports.controls?.find(({ control }) => control === 'clk') ?? {};
    if (innerNames) return { message: `${where} lacks the clock ${name}. Dump the inside of ${ports.name} too.`, line };
    return { message: `${where} has no clock. Dump it under the name ${name}.`, line };
  }
  for (const signal of [...inputs, ...outputs]) {
    const [cause, { name, line }] = [misfit(signal), signal.parts[0]!];
    if (cause) return { message: `${name} in ${where} ${cause}.`, line };
  }
  for (const control of ['clk', 'rst', 'en'] as const) {
    const [first, second] = controls[control].map(({ variable }) => variable);
    if (!first || !second) continue;
    const both = `both ${first.name} and ${second.name} in ${where} may be the ${CONTROL_WORDS[control]}`;
    return { message: `${both}. Call the right one ${control}, or dump only that.`, line: second.line };
  }
  return undefined;
}

/** The signals that are clocks, however many there are. */
export const listClockVariables = ({ clk, inputs }: Binding): VcdVariable[] =>
  clk ? [clk.variable] : inputs.flatMap(({ port, parts }) => (port.clock ? parts : []));

export function absentNames(ports: readonly Port[], found: readonly PortSignal[]): string[] {
  return ports.filter((port) => !found.some((signal) => signal.port.offset === port.offset)).map(({ name }) => name);
}
