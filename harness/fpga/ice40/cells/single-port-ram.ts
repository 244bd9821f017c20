// The UltraPlus's RAM of 16,384 words: SB_SPRAM256KA from Yosys, and ICESTORM_SPRAM from nextpnr.
import { count } from '../../../common/lists.js';
import { HIGH, LOW, WORD_BITS, type Net } from '../../circuit.js';
import { bitOfPin, makeCell, netOnPin, withInputs, type Bit } from '../../netlist.js';
import type { CellModel } from './model.js';

const ADDRESS_BITS = 14;
const BITS_PER_MASK = 4;

export const SINGLE_PORT_RAM: CellModel = {
  types: /^(?:SB_SPRAM256KA|ICESTORM_SPRAM)$/,
  figure: 'sprams',
  clocks: () => ({ CLOCK: false }),
  asynchronous: (cell) => [netOnPin(cell, 'SLEEP'), netOnPin(cell, 'POWEROFF')],
  output: ({ state }, pin, index) => state(bitOfPin(pin, index)),
  addState({ name, circuit, read, readBit, state, checkClock, refuse }) {
    if (read('STANDBY') !== LOW || read('SLEEP') !== LOW || read('POWEROFF') !== HIGH) refuse(`"${name}" can sleep`);
    const selected = read('CLOCK') <= HIGH ? LOW : read('CHIPSELECT');
    if (selected !== LOW) checkClock('CLOCK', false);
    const bus = (pin: string, width: number): Net[] => count(width).map((bit) => readBit(pin, bit));
    const address = { word: bus('ADDRESS', ADDRESS_BITS), firstBit: [] };
    const keeps = (bit: number): Net => circuit.lut([readBit('MASKWREN', Math.floor(bit / BITS_PER_MASK))], (a) => ~a);
    circuit.rams.push({
      name: name.replace(/\.\d+\.\d+$/, ''),
      initial: new Array<number>(2 ** ADDRESS_BITS).fill(0),
      read: {
        ...address,
        enable: circuit.lut([selected, read('WREN')], (a, b) => a & ~b),
        data: count(WORD_BITS).map((bit) => state(bit)),
      },
      write: {
        ...address,
        enable: circuit.lut([selected, read('WREN')], (a, b) => a & b),
        data: bus('DATAIN', WORD_BITS),
        mask: count(WORD_BITS).map(keeps),
      },
    });
  },

  // The pins that save power act without a clock, so the block stays awake and logic does what they would.
  pause(cell, builder, { clk, step, edge, clear }) {
    const pin = (name: string): Bit => netOnPin(cell, name);
    const isOff = builder.lut([pin('SLEEP'), pin('POWEROFF')], (sleeps, isPowered) => sleeps | ~isPowered);
    const wanted = builder.lut([pin('CHIPSELECT'), pin('STANDBY'), isOff], (a, b, c) => a & ~b & ~c);
    const CHIPSELECT = builder.lut([wanted, edge(pin('CLOCK'), false), clear], (a, b, c) => a & b & ~c);
    const awake = withInputs(cell, { CLOCK: clk, CHIPSELECT, STANDBY: '0', SLEEP: '0', POWEROFF: '1' });
    if (isOff === '0') return awake;

    // Its output is 0 from when it goes off until the next read.
    const wasOff = builder.net();
    const E = builder.lut([step, isOff, CHIPSELECT, pin('WREN')], (a, b, c, d) => (a & b) | (c & ~d));
    builder.add(makeCell('SB_DFFE', { C: clk, E, D: isOff }, { Q: wasOff }));
    const DATAOUT = (cell.connections.DATAOUT ?? []).map((shown) => {
      const stored = builder.net();
      builder.connect([shown], [builder.lut([stored, isOff, wasOff], (a, b, c) => a & ~b & ~c)]);
      return stored;
    });
    return { ...awake, connections: { ...awake.connections, DATAOUT } };
  },
};
