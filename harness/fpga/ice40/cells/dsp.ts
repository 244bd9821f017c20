// The UltraPlus's multiplier and accumulator: SB_MAC16 from Yosys, and ICESTORM_DSP from nextpnr.
import { bitOfPin, isSet, makeCell, netOnPin, withInputs, type Bit } from '../../netlist.js';
import { DspDatapath } from './dsp-datapath.js';
import type { CellModel, CellView } from './model.js';

const RESETS = ['IRSTTOP', 'IRSTBOT', 'ORSTTOP', 'ORSTBOT'];

const datapaths = new WeakMap<CellView, DspDatapath>();

function datapathOf(view: CellView): DspDatapath {
  if (!datapaths.has(view)) datapaths.set(view, new DspDatapath(view));
  return datapaths.get(view)!;
}

export const DSP: CellModel = {
  types: /^(?:SB_MAC16|ICESTORM_DSP)$/,
  figure: 'dsps',
  clocks: (cell) => ({ CLK: isSet(cell, 'NEG_TRIGGER') }),
  asynchronous: (cell) => RESETS.map((pin) => netOnPin(cell, pin)),
  output: (view, pin, index) => datapathOf(view).output(pin.split('_')[0]!, bitOfPin(pin, index)),
  addState: (view) => datapathOf(view).addRegisters(),

  // Its resets are asynchronous, so each comes from a flip-flop, which cannot glitch.
  pause(cell, builder, { clk, step, edge, clear, lead }) {
    const clock = netOnPin(cell, 'CLK');
    if (typeof clock !== 'number') return cell;
    const register = (reset: Bit): Bit => {
      const [D, Q] = [builder.lut([reset, lead, step, clear], (a, b, c, d) => (a & b) | (c & d)), builder.net()];
      builder.add(makeCell('SB_DFF', { C: clk, D }, { Q }));
      return Q;
    };
    const nets = RESETS.map((pin) => netOnPin(cell, pin));
    const registered = new Map([...new Set(nets)].map((net) => [net, register(net)]));
    const resets = Object.fromEntries(RESETS.map((pin, index) => [pin, registered.get(nets[index]!)!]));
    const CE = builder.lut([netOnPin(cell, 'CE', '1'), edge(clock, isSet(cell, 'NEG_TRIGGER'))], (a, b) => a & b);
    return { ...withInputs(cell, { CLK: clk, CE, ...resets }), parameters: { ...cell.parameters, NEG_TRIGGER: '0' } };
  },
};
