import { InputError, type Position } from '../../common/errors.js';
import { didYouMean, unknown } from '../../common/text/suggest.js';
import { describeClock } from '../../vectors/clocks.js';
import { controlNamed, type Control } from '../../vectors/control-names.js';
import { layOut, type ControlPort, type Port, type Ports } from '../../vectors/ports.js';
import { CHECK_CELL } from '../checks/lowering.js';
import { wholePort, type Pin, type Wiring } from '../dut.js';
import type { Module } from '../netlist.js';
import type { Clocks } from './clocks.js';
import type { ModuleOptions } from './options.js';
import { guessReset, isActiveLowByUse, listResets } from './reset.js';

export const CONTROLS = ['clk', 'rst', 'en'] as const;

export interface Pairing {
  readonly ports: Ports;
  readonly wiring: Wiring;
  /** What was guessed or left out, for the user to see. */
  readonly notes: readonly string[];
}

/** Pairs a module's ports with `clk`, `rst`, `en` and those of a spec. With no spec, the rest stand for themselves. */
export function pairPorts(
  module: Module,
  { top, at }: { readonly top: string; readonly at: Position },
  clocks: Clocks,
  map: ModuleOptions['map'] = {},
  spec?: Ports,
  isReplayed?: boolean,
): Pairing {
  if (spec) requireSoleClock(clocks, { top, at }, 'a module that is tested against a spec');
  if (map.en) requireSoleClock(clocks, { top, at }, 'a module with --map en');
  const [clock, hasMany] = [clocks.sole, hasManyClocks(clocks)];
  const wanted = spec ? [...spec.inputs, ...spec.outputs] : [];
  const known = [...CONTROLS, ...wanted.map(({ name }) => name)];
  const pins = new Map<string, Pin | undefined>();
  for (const [name, text] of Object.entries(map)) {
    if (!known.includes(name)) throw new InputError(`--map: ${unknown('name', name, known)}`, at);
    pins.set(name, text === '' ? undefined : parsePin(module, text, at));
  }
  // Such clocks stay among the inputs. The map has only helped to find them.
  if (hasMany) pins.set('clk', undefined);
  const notes: string[] = [];
  const free = (): string[] =>
    Object.keys(module.ports).filter((port) => ![...pins.values()].some((pin) => pin?.port === port));
  const freeBits = (): string[] =>
    free().filter((port) => describePort(module, port) === describe('input', 1) && !clocks.ports.has(port));
  const whole = (port: string): Pin => wholePort(port, module.ports[port]!.bits.length);
  const guess = (name: string, find: () => Pin | undefined): void => {
    const pin = pins.has(name) ? undefined : find();
    if (!pin) return;
    pins.set(name, pin);
    if (pin.port !== name || pin.inverted) notes.push(`${name}=${pin.inverted ? '!' : ''}${pin.port}`);
  };
  const sole = (name: string, ports: readonly string[]): string | undefined => {
    if (ports.length <= 1) return ports[0];
    throw new InputError(`any of ${ports.join(', ')} could be ${name}. Give --map ${name}=PORT.`, at);
  };
  const byUsualName = (control: Control): Pin | undefined => {
    const port = sole(
      control,
      freeBits().filter((name) => controlNamed(name)?.control === control),
    );
    return port === undefined ? undefined : wholePort(port, 1, control === 'en' && controlNamed(port)?.activeLow);
  };

  // A spec fixes what rst and en mean, so a module that gets them wrong is a mismatch and no guess mends it.
  for (const name of spec ? known.slice(1) : []) guess(name, () => (free().includes(name) ? whole(name) : undefined));
  guess('clk', () => (clock ? wholePort(clock.port, 1, clock.falling) : byUsualName('clk')));
  for (const { name, aliases = [] } of wanted) {
    const isAlike = (port: string): boolean => aliases.includes(port) || port.toLowerCase() === name.toLowerCase();
    guess(name, () => {
      const port = sole(name, free().filter(isAlike));
      return port === undefined ? undefined : whole(port);
    });
  }
  // With no spec, an enable is an input like any other.
  if (spec) guess('en', () => byUsualName('en'));
  // Where each clock has a reset, none of them is the whole module's.
  const resets = hasMany && !pins.has('rst') ? listResets(module, freeBits()) : [];
  guess('rst', () =>
    resets.length > 1
      ? undefined
      : guessReset(module, freeBits(), spec?.inputs.every(({ name }) => pins.has(name)) ?? false, at, isReplayed),
  );

  const [clk, rst, en] = CONTROLS.map((control) => pins.get(control));
  if (clock && (clk?.port !== clock.port || clk.inverted !== clock.falling)) {
    throw new InputError(`--map: the clock of ${top} is ${clock.falling ? '!' : ''}${clock.port}.`, at);
  }
  const faults = [
    ...CONTROLS.flatMap((name) => (pins.get(name) ? misfit(module, name, 'input', 1, pins.get(name)) : [])),
    ...(spec?.inputs ?? []).flatMap(({ name, width }) => misfit(module, name, 'input', width, pins.get(name), free())),
    ...(spec?.outputs ?? []).flatMap(({ name, width }) =>
      misfit(module, name, 'output', width, pins.get(name), free()),
    ),
    ...inputFaults(module, [...pins.values()], spec !== undefined),
  ];
  if (faults.length > 0) {
    const heading = `the ports of ${top} ${spec ? "differ from the spec's" : 'do not fit --map'}:`;
    throw new InputError(
      [heading, ...faults].join('\n  ') + (spec ? '\n--map NAME=PORT pairs ports that have other names.' : ''),
      at,
    );
  }

  const rest = (direction: string): string[] => free().filter((port) => module.ports[port]!.direction === direction);
  const told = [
    notes.length > 0 && `Guessed for ${top}: --map ${notes.join(',')}`,
    hasMany &&
      `${top} has ${listClockNames(clocks)}. Edges are replayed in order on one clock, so metastability is not tested`,
    clocks.names.length > 0 &&
      !rst &&
      `${top} has no ${hasMany ? 'one ' : ''}reset, so each run starts from its flip-flops' initial values`,
    rst &&
      map.rst === undefined &&
      isActiveLowByUse(module, rst.port) === !rst.inverted &&
      `warning: rst is active high, and ${top} seems to take it as active low. If so, give --map 'rst=!rst'.`,
    spec && rest('output').length > 0 && `Not in the spec, and so not compared: ${rest('output').join(', ')}`,
  ].filter((line) => typeof line === 'string');

  const controls = CONTROLS.flatMap((control): ControlPort[] => {
    const pin = pins.get(control);
    if (!pin || module.ports[pin.port]!.bits.length > 1) return [];
    const trigger = clocks.triggers.includes(pin.port) && { isTrigger: true };
    return [
      { control, name: pin.port, activeLow: pin.inverted, shadowed: spec && known.includes(pin.port), ...trigger },
    ];
  });
  const ascending = (port: string): Pick<Port, 'ascending'> => (module.ports[port]!.upto ? { ascending: true } : {});
  if (!spec) {
    const inputs = rest('input').map((port) => ({
      ...whole(port),
      ...(clocks.ports.get(port) === 'waveform' && { isWaveform: true }),
      ...(resets.includes(port) && { resetsAt: isActiveLowByUse(module, port) ? (0 as const) : (1 as const) }),
    }));
    const outputs = rest('output').map(whole);
    const timing = (port: string): Partial<Port> =>
      clocks.ports.has(port)
        ? describeClock(clocks.ports.get(port)!)
        : clocks.triggers.includes(port)
          ? { isTrigger: true }
          : {};
    if (outputs.length === 0 && !Object.values(module.cells).some(({ type }) => type === CHECK_CELL))
      throw new InputError(`${top} has no output, so there is nothing to compare.`, at);
    const portsOf = (side: Pin[]): Port[] =>
      layOut(side.map(({ port, width }) => ({ name: port, width, ...ascending(port), ...timing(port) })));
    const ports = {
      name: top,
      inputs: portsOf(inputs),
      outputs: portsOf(outputs),
      controls,
      ...(hasMany && { hasManyClocks: true }),
    };
    return { ports, wiring: { clk, rst, en, inputs, outputs }, notes: told };
  }

  const pinFor = ({ name }: Port): Pin => pins.get(name)!;
  // A dump of the module's own test bench has its names.
  const withAlias = (port: Port): Port => {
    const { port: own, inverted, width } = pinFor(port);
    const isSame = !inverted && width === module.ports[own]!.bits.length && !known.includes(own);
    return { ...port, ...ascending(own), ...(isSame && { aliases: [...(port.aliases ?? []), own] }) };
  };
  return {
    ports: { ...spec, inputs: spec.inputs.map(withAlias), outputs: spec.outputs.map(withAlias), controls },
    wiring: { clk, rst, en, inputs: spec.inputs.map(pinFor), outputs: spec.outputs.map(pinFor) },
    notes: told,
  };
}

const hasManyClocks = ({ sole, names }: Clocks): boolean => !sole && names.length > 0;

const listClockNames = ({ names }: Clocks): string =>
  names.length > 1
    ? `${names.length} clocks: ${names.join(', ')}`
    : `the clock ${names[0]}, gated, divided or used on both edges`;

export function requireSoleClock(clocks: Clocks, { top, at }: { top: string; at: Position }, role: string): void {
  if (!hasManyClocks(clocks)) return;
  const rule = `All of ${role} must be on one edge of one input. By itself, ${top} can be tested as it is.`;
  throw new InputError(`${top} has ${listClockNames(clocks)}. ${rule}`, at);
}

/** `PORT`, `PORT[3]` or `PORT[7:4]`, with `!` before it to invert. */
export function parsePin({ ports }: Module, text: string, at: Position): Pin {
  const [inverted, rest] = [text.startsWith('!'), text.replace(/^!/, '')];
  const [, name = rest, left, right = left] = Object.hasOwn(ports, rest)
    ? []
    : (/^(.+)\[(\d+)(?::(\d+))?\]$/.exec(rest) ?? []);
  if (!Object.hasOwn(ports, name)) throw new InputError(`--map: ${unknown('port', name, Object.keys(ports))}`, at);
  const { bits, offset = 0, upto } = ports[name]!;
  if (left === undefined) return wholePort(name, bits.length, inverted);
  const [high = 0, low = 0] = [left, right].map((index) =>
    upto ? bits.length - 1 + offset - Number(index) : Number(index) - offset,
  );
  if (low < 0 || high < low || high >= bits.length)
    throw new InputError(`--map: ${name} has no bits ${rest.slice(name.length)}.`, at);
  return { port: name, offset: low, width: high - low + 1, inverted };
}

const describe = (direction: string, width: number): string =>
  `an ${direction} of ${width} ${width === 1 ? 'bit' : 'bits'}`;

const describePort = ({ ports }: Module, port: string): string =>
  describe(ports[port]!.direction, ports[port]!.bits.length);

export function misfit(
  module: Module,
  name: string,
  direction: string,
  width: number,
  pin?: Pin,
  free: string[] = [],
): string[] {
  const wanted = describe(direction, width);
  if (!pin) return [`${name} is missing: it must be ${wanted}${didYouMean(name, free).replace(' Did', '. Did')}`];
  const found = describe(module.ports[pin.port]!.direction, pin.width);
  return found === wanted ? [] : [`${pin.port} is ${found}, and must be ${wanted}`];
}

/** Each bit of an input takes one driver. With no spec, one that has none is stimulus. */
export function inputFaults({ ports }: Module, pins: readonly (Pin | undefined)[], hasSpec: boolean): string[] {
  return Object.entries(ports).flatMap(([name, { direction, bits }]) => {
    const own = pins.filter((pin) => pin?.port === name) as Pin[];
    const drivers = bits.map(
      (_, bit) => own.filter(({ offset, width }) => bit >= offset && bit < offset + width).length,
    );
    if (direction !== 'input' || drivers.every((count) => count === 1)) return [];
    if (own.length === 0) return hasSpec ? [`${name} is not in the spec`] : [];
    return [drivers.some((count) => count > 1) ? `${name} is paired twice` : `only some bits of ${name} are paired`];
  });
}
