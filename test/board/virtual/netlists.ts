import { Rng } from '../../../harness/common/rng.js';
import { buildCircuit } from '../../../harness/fpga/ice40/build-circuit.js';
import { CompiledSimulator } from '../../../harness/fpga/simulator/compiled.js';
import { MAX_REGIONS, wholeCircuit } from '../../../harness/fpga/simulator/region.js';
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

/** Deals a circuit's flip-flops and RAM ports out among regions, with no regard for speed. */
export const dealtBy = (seed: number) => (circuit) => {
  const rng = new Rng(seed);
  const regions = Array.from({ length: 2 + rng.below(MAX_REGIONS - 1) }, () => ({
    flipFlops: [],
    ramReads: [],
    ramWrites: [],
  }));
  for (const [kind, items] of Object.entries(wholeCircuit(circuit)))
    for (const item of items) regions[rng.below(regions.length)][kind].push(item);
  return regions;
};

/** The port `out` in binary, for each clock's value of the port `in`. */
export async function runChip(netlist, inputs: number[], regionsOf?) {
  const circuit = buildCircuit(netlist);
  const [driven, watched] = [circuit.inputs.get('in'), circuit.outputs.get('out')];
  const chip = await CompiledSimulator.load(circuit, driven, watched, regionsOf?.(circuit));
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
