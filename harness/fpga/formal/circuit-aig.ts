import { chunks } from '../../common/lists.js';
import { listAddress, WORD_BITS, type Net, type Ram } from '../circuit.js';
import type { DutCircuit } from '../dut-circuit.js';
import { Aig, LOW, HIGH, not, type AigInputs, type Literal } from './aig.js';

/** Adds the circuit of a DUT with one clock, taking a whole cycle in each step of the AIG, and gives its outputs. */
export function addCircuit(aig: Aig, circuit: DutCircuit, { rst, en, inputs }: AigInputs): Literal[] {
  const { luts, flipFlops, rams } = circuit;
  const literals: Literal[] = [LOW, HIGH];
  const read = (net: Net): Literal => literals[net] ?? LOW;
  for (const net of [...flipFlops.map(({ q }) => q), ...rams.flatMap((ram) => ram.read.data)])
    literals[net] = aig.flipFlop();
  const stored = flipFlops.map(({ q }) => read(q));

  /** Gives the next value of each flip-flop. */
  function clock(lead: Literal): Literal[] {
    for (const [port, given] of Object.entries({ lead: [lead], step: [not(lead)], rst: [rst], en: [en], inputs })) {
      circuit.inputs.get(port)!.forEach((net, index) => (literals[net] = given[index]!));
    }
    for (const [net, { inputs: pins, table }] of luts) {
      const entries = Array.from({ length: 2 ** pins.length }, (_, row) => ((table >> row) & 1 ? HIGH : LOW));
      literals[net] = aig.select(pins.map(read), entries);
    }
    return flipFlops.map(({ enable, forces, preset, d, q }) =>
      aig.mux(read(enable), aig.mux(read(forces), preset ? HIGH : LOW, read(d)), read(q)),
    );
  }
  if (circuit.cycle.lead) clock(HIGH).forEach((next, index) => (literals[flipFlops[index]!.q] = next));
  clock(LOW).forEach((next, index) => aig.setNext(stored[index]!, next));
  for (const ram of rams) addRam(aig, ram, read);
  return circuit.outputs.get('outputs')!.map(read);
}

/** A RAM has a flip-flop for each bit that can be written, and a constant for each of the others. */
function addRam(aig: Aig, { initial, read: reading, write }: Ram, read: (net: Net) => Literal): void {
  const written = aig.decode(listAddress(write).map(read), read(write.enable));
  const stride = WORD_BITS / write.data.length;
  const columns = Array.from({ length: WORD_BITS }, (_, bit) =>
    initial.map((value, word) => {
      const writes = aig.and(written[(bit % stride) * initial.length + word]!, not(read(write.mask[bit] ?? 0)));
      const startsHigh = ((value >> bit) & 1) === 1;
      if (writes === LOW) return startsHigh ? HIGH : LOW;
      const stored = aig.flipFlop(startsHigh);
      aig.setNext(stored, aig.mux(writes, read(write.data[Math.floor(bit / stride)]!), stored));
      return stored;
    }),
  );
  chunks(columns, WORD_BITS / reading.data.length).forEach((lane, index) => {
    const stored = read(reading.data[index]!);
    aig.setNext(stored, aig.mux(read(reading.enable), aig.select(listAddress(reading).map(read), lane.flat()), stored));
  });
}
