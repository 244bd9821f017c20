// The PLL and the oscillators. Their time cannot be stopped, so what they put out becomes stimulus.
import { netOnPin } from '../../netlist.js';
import { netsOnPins, type StandIn } from './stand-in.js';

export const OSCILLATOR: StandIn = {
  types: /^SB_[HL]FOSC$/,
  replace: (cell, edit) => edit.addInput(netsOnPins(cell, 'CLKHF', 'CLKLF'), 'clock', cell),
};

export const PLL: StandIn = {
  types: /^SB_PLL40_/,
  replace(cell, edit) {
    for (const port of ['', 'A', 'B']) {
      const nets = netsOnPins(cell, `PLLOUTCORE${port}`, `PLLOUTGLOBAL${port}`);
      // This kind gives its pin's own clock on port A.
      if (port === 'A' && cell.type === 'SB_PLL40_2_PAD')
        edit.builder.connect(
          nets,
          nets.map(() => netOnPin(cell, 'PACKAGEPIN')),
        );
      else edit.addInput(nets, 'clock', cell);
    }
    edit.addInput(netsOnPins(cell, 'LOCK'), 'lock', cell);
    edit.builder.connect(netsOnPins(cell, 'SDO'), ['0']);
  },
};
