import { InputError, type Position } from '../../common/errors.js';
import { didYouMean, unknown } from '../../common/text/suggest.js';
import { layOut, type Port, type Ports } from '../../vectors/ports.js';
import { wholePort, type Pin } from '../dut.js';
import type { Module } from '../netlist.js';
import type { ModuleOptions } from './options.js';
import type { ClockPort } from './synchronous.js';
import { CONTROLS, inputFaults, misfit, pairPorts, parsePin, type Pairing } from './wiring.js';

const namesOf = (ports: readonly Port[]): string[] => ports.map(({ name }) => name);
const without = (ports: readonly Port[], others: readonly Port[]): Port[] =>
  ports.filter(({ name }) => !namesOf(others).includes(name));

/**
 * Pairs a datapath's ports with a spec's. A resource drives an input. One of the spec's inputs is driven by an output,
 * or is stimulus for both. The other ports stand for themselves.
 */
export function pairDatapath(
  module: Module,
  place: { readonly top: string; readonly at: Position },
  clock: ClockPort | undefined,
  map: ModuleOptions['map'] = {},
  spec: Ports,
): Pairing {
  const { top, at } = place;
  const wanted = [...spec.outputs, ...spec.inputs];
  const known = [...CONTROLS, ...namesOf(wanted)];
  const stranger = Object.keys(map).find((name) => !known.includes(name));
  if (stranger !== undefined) throw new InputError(`--map: ${unknown('name', stranger, known)}`, at);

  const mapped = new Map(
    Object.entries(map).map(([name, text]) => [name, text ? parsePin(module, text, at) : undefined]),
  );
  const isFree = (port: string): boolean =>
    Object.hasOwn(module.ports, port) && ![...mapped.values()].some((pin) => pin?.port === port);
  const byName = ({ name, aliases = [] }: Port): Pin | undefined => {
    const port = [name, ...aliases].find(isFree);
    return port === undefined ? undefined : wholePort(port, module.ports[port]!.bits.length);
  };
  const pairs = wanted.flatMap((port) => {
    const pin = mapped.has(port.name) ? mapped.get(port.name) : byName(port);
    return pin ? { port, pin, direction: module.ports[pin.port]!.direction } : [];
  });
  const paired = pairs.map(({ pin }) => pin.port);
  const driven = pairs.filter(({ direction }) => direction === 'input');
  const status = pairs.filter(({ direction }) => direction === 'output');

  // What is left is like a module by itself, but for `en`, which is the controller's.
  const left = Object.entries(module.ports).filter(
    ([name, { direction }]) => direction !== 'input' || !paired.includes(name),
  );
  const controls = Object.entries(map).filter(([name]) => CONTROLS.some((control) => control === name));
  const controlMap = { ...(isFree('en') && { en: 'en' }), ...Object.fromEntries(controls) };
  const alone = pairPorts({ ...module, ports: Object.fromEntries(left) }, place, clock, controlMap);
  const own = { inputs: alone.ports.inputs, outputs: alone.ports.outputs.filter(({ name }) => !paired.includes(name)) };

  // A misspelt port would pass for stimulus, and the loop would be open with nothing to show it.
  const nearMisses = (unpaired: readonly Port[], spare: readonly Port[]): string[] =>
    unpaired.flatMap(({ name }) => {
      const hint = mapped.has(name) ? '' : didYouMean(name, namesOf(spare));
      return hint && `${name} is wired to nothing.${hint} Give --map ${name}=PORT, or --map ${name}= to leave it so.`;
    });
  const unpaired = (ports: readonly Port[]): Port[] =>
    without(
      ports,
      pairs.map(({ port }) => port),
    );
  const faults = [
    ...pairs.flatMap(({ port, pin, direction }) =>
      misfit(module, port.name, spec.outputs.includes(port) ? 'input' : direction, port.width, pin),
    ),
    ...inputFaults(
      module,
      driven.map(({ pin }) => pin),
      false,
    ),
    ...nearMisses(unpaired(spec.outputs), own.inputs),
    ...nearMisses(unpaired(spec.inputs), own.outputs),
    ...[...own.inputs, ...own.outputs].flatMap(({ name }) =>
      namesOf(wanted).includes(name) ? `${name} is the name of another signal in the spec` : [],
    ),
    unpaired(spec.outputs).length === spec.outputs.length && status.length === 0
      ? 'no resource drives it, and it drives no input'
      : '',
  ].filter(Boolean);
  if (faults.length > 0) {
    throw new InputError(
      [`the ports of ${top} do not pair up with those of ${spec.name}:`, ...faults].join('\n  '),
      at,
    );
  }

  const side = (linked: typeof pairs, rest: readonly Port[]): [Port[], Pin[]] => [
    layOut([...linked.map(({ port }) => port), ...rest]),
    [...linked.map(({ pin }) => pin), ...rest.map(({ name, width }) => wholePort(name, width))],
  ];
  const [[inputs, inputPins], [outputs, outputPins]] = [side(driven, own.inputs), side(status, own.outputs)];
  const listed = (linked: typeof pairs): string => namesOf(linked.map(({ port }) => port)).join(', ') || 'nothing';
  return {
    ports: { ...alone.ports, inputs, outputs },
    wiring: { ...alone.wiring, inputs: inputPins, outputs: outputPins },
    notes: [...alone.notes, `${top} takes ${listed(driven)}, and gives ${spec.name} ${listed(status)}`],
  };
}

/** The ports of a controller and its datapath together. The control word stays lowest. */
export function wholeOf(controller: Ports, datapath: Ports): Ports {
  const stimulus = without(datapath.inputs, [...controller.inputs, ...controller.outputs]);
  return {
    name: controller.name,
    inputs: layOut([...without(controller.inputs, datapath.outputs), ...stimulus]),
    outputs: layOut([...controller.outputs, ...datapath.outputs]),
  };
}
