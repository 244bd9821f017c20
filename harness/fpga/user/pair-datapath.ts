import { InputError, type Position } from '../../common/errors.js';
import { didYouMean, unknown } from '../../common/text/suggest.js';
import { layOut, type Port, type Ports } from '../../vectors/ports.js';
import { wholePort, type Pin } from '../dut.js';
import type { Module } from '../netlist.js';
import type { Clocks } from './clocks.js';
import type { ModuleOptions } from './options.js';
import { CONTROLS, inputFaults, misfit, pairPorts, requireSoleClock, parsePin, type Pairing } from './wiring.js';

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
  clocks: Clocks,
  map: ModuleOptions['map'] = {},
  spec: Ports,
): Pairing {
  const { top, at } = place;
  requireSoleClock(clocks, place, 'a datapath');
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
  const alone = pairPorts({ ...module, ports: Object.fromEntries(left) }, place, clocks, controlMap);
  const own = { inputs: alone.ports.inputs, outputs: alone.ports.outputs.filter(({ name }) => !paired.includes(name)) };

  const unpaired = (ports: readonly Port[]): Port[] =>
    without(
      ports,
      pairs.map(({ port }) => port),
    );
  const nearMisses = [
    ...unpaired(spec.outputs).flatMap((port) => (mapped.has(port.name) ? [] : nearMiss(port, own.inputs))),
    ...unpaired(spec.inputs).flatMap((port) => (mapped.has(port.name) ? [] : nearMiss(port, own.outputs))),
  ];
  const faults = [
    ...pairs.flatMap(({ port, pin, direction }) =>
      misfit(module, port.name, spec.outputs.includes(port) ? 'input' : direction, port.width, pin),
    ),
    ...inputFaults(
      module,
      driven.map(({ pin }) => pin),
      false,
    ),
    ...nearMisses.flatMap(({ message, misspelt }) => (misspelt ? message : [])),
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
    notes: [
      ...alone.notes,
      `${top} takes ${listed(driven)}, and gives ${spec.name} ${listed(status)}`,
      ...nearMisses.map(({ message }) => `warning: ${message}`),
    ],
  };
}

/**
 * A misspelt port would pass for stimulus, and leave the loop open. But `rx_valid` is no misspelling of `tx_valid`, so
 * only the same letters, or all but one of them, count as one.
 */
function nearMiss({ name, width }: Port, spare: readonly Port[]): { message: string; misspelt: boolean }[] {
  const names = namesOf(spare.filter((port) => port.width === width));
  const letters = (text: string): string[] => [...text.toLowerCase().replaceAll('_', '')].sort();
  const lacksOne = (long: string[], short: string[]): boolean =>
    short.length > 2 &&
    long.some((letter, index) => /\D/.test(letter) && long.toSpliced(index, 1).join() === short.join());
  const own = letters(name);
  const misspelt = names.filter(
    (other) => letters(other).join() === own.join() || lacksOne(own, letters(other)) || lacksOne(letters(other), own),
  );
  const hint = didYouMean(name, misspelt) || didYouMean(name, names);
  const message = `${name} is wired to nothing.${hint} Give --map ${name}=PORT, or --map ${name}= to leave it so.`;
  return hint ? [{ message, misspelt: didYouMean(name, misspelt) !== '' }] : [];
}

/** The ports of a controller and its datapath together. The control word stays lowest. */
export function joinPorts(controller: Ports, datapath: Ports): Ports {
  const stimulus = without(datapath.inputs, [...controller.inputs, ...controller.outputs]);
  return {
    name: controller.name,
    inputs: layOut([...without(controller.inputs, datapath.outputs), ...stimulus]),
    outputs: layOut([...controller.outputs, ...datapath.outputs]),
  };
}
