import { Chip } from '../../../harness/board/virtual/chip.js';
import { circuitOf } from '../../../harness/board/virtual/circuit.js';
import { scratch } from '../../support/files.js';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

export const cell = (type: string, pins: Record<string, number>, parameters = {}) => ({
  type,
  parameters: mapValues(parameters, (value) => value.toString(2)),
  connections: mapValues(pins, (wire) => [wire]),
  port_directions: mapValues(pins, (_, pin) => (/^(O|COUT|RDATA_\d+)$/.test(pin) ? 'output' : 'input')),
});

export const lut = (table: number, pins, parameters = {}) =>
  cell('ICESTORM_LC', pins, { LUT_INIT: table, ...parameters });

/** A flip-flop whose next value is `table` of its pins. */
export const flipFlop = (table: number, pins) => lut(table, { CLK: 1, ...pins }, { DFF_ENABLE: 1 });

/** A netlist as nextpnr writes one, whose clock is wire 1. */
export const netlistOf = (inputs, outputs, cells) => ({
  ports: {
    ...mapValues({ clk: [1], ...inputs }, (bits) => ({ direction: 'input', bits })),
    ...mapValues(outputs, (bits) => ({ direction: 'output', bits })),
  },
  cells: Object.fromEntries(cells.map((each, index) => [`cell${index}`, each])),
  netnames: Object.fromEntries(Array.from({ length: 20 }, (_, wire) => [`wire${wire}`, { bits: [wire] }])),
});

export const netlistFile = (netlist) =>
  scratch({ 'routed.json': JSON.stringify({ modules: { top: netlist } }) })('routed.json');

/** The port `out` in binary, for each clock's value of the port `in`. */
export async function runChip(netlist, inputs: number[]) {
  const circuit = circuitOf(netlist);
  const [driven, watched] = [circuit.inputs.get('in'), circuit.outputs.get('out')];
  const chip = await Chip.load(circuit, driven, watched);
  chip.wakeRams();
  chip.driven.set(inputs.flatMap((word) => driven.map((_, bit) => (word >>> bit) & 1)));
  chip.run(inputs.length);
  return inputs.map((_, clock) =>
    watched
      .map((_, bit) => chip.watched[clock * watched.length + bit])
      .reverse()
      .join(''),
  );
}
