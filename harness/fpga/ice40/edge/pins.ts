// The cells that drive pins and buffers. SB_IO's registers become flip-flops, as Yosys's simulation library has them.
import { isSet, makeCell, netOnPin, readParameter, type Bit } from '../../netlist.js';
import { netsOnPins, type StandIn } from './stand-in.js';

export const TRISTATE: StandIn = {
  types: /^\$_TBUF_$/,
  replace: (cell, edit) =>
    edit.drivePad(netOnPin(cell, 'Y'), { value: netOnPin(cell, 'A'), enable: netOnPin(cell, 'E') }),
};

/** The fields of PIN_TYPE. */
const INPUT = { isDirect: 0b01, isLatched: 0b10 };
const OUTPUT = { bothEdges: 0, registered: 1, direct: 2, inverted: 3 };
const ENABLE = { never: 0, always: 1, direct: 2, registered: 3 };

export const IO_CELL: StandIn = {
  types: /^SB_(?:GB_)?IO$/,
  replace(cell, edit, name) {
    const { builder } = edit;
    const pin = (own: string, unconnected?: Bit): Bit => netOnPin(cell, own, unconnected);
    const [type, pad] = [Number(readParameter(cell, 'PIN_TYPE')), pin('PACKAGE_PIN')];
    const [outputMode, enableMode, isNegative] = [(type >> 2) & 3, type >> 4, isSet(cell, 'NEG_TRIGGER')];
    if (type & INPUT.isLatched && pin('LATCH_INPUT_VALUE') !== '0')
      edit.refuse(`${name} is an SB_IO that latches its input, which cannot be tested. Tie LATCH_INPUT_VALUE low.`);

    const register = (clock: string, D: Bit, E = pin('CLOCK_ENABLE', '1'), falling = isNegative): Bit => {
      if (typeof pin(clock) !== 'number') return '0';
      const Q = builder.net();
      builder.add(makeCell(falling ? 'SB_DFFNE' : 'SB_DFFE', { C: pin(clock), E, D }, { Q }));
      return Q;
    };
    // The second edge acts if the first one did.
    const secondRegister = (clock: string, D: Bit): Bit => {
      const enable = pin('CLOCK_ENABLE', '1');
      return register(clock, D, enable === '1' ? enable : register(clock, enable, '1'), !isNegative);
    };
    builder.connect(netsOnPins(cell, 'GLOBAL_BUFFER_OUTPUT'), [pad]);
    builder.connect(netsOnPins(cell, 'D_IN_0'), [type & INPUT.isDirect ? pad : register('INPUT_CLK', pad)]);
    builder.connect(netsOnPins(cell, 'D_IN_1'), [secondRegister('INPUT_CLK', pad)]);
    if (enableMode === ENABLE.never) return;

    let value = outputMode === OUTPUT.direct ? pin('D_OUT_0') : register('OUTPUT_CLK', pin('D_OUT_0'));
    if (outputMode === OUTPUT.inverted) value = builder.lut([value], (a) => ~a);
    if (outputMode === OUTPUT.bothEdges) {
      // Two flip-flops follow the clock, so that an input register on the same edge still sees the half before it.
      const second = builder.net();
      const first = register(
        'OUTPUT_CLK',
        builder.lut([second], (a) => ~a),
        '1',
      );
      builder.connect([second], [register('OUTPUT_CLK', first, '1', !isNegative)]);
      const halves = [value, secondRegister('OUTPUT_CLK', pin('D_OUT_1'))];
      value = builder.lut([first, second, ...halves], (p, q, a, b) => ((p ^ q) & a) | (~(p ^ q) & b));
    }
    const asked = pin('OUTPUT_ENABLE');
    if (enableMode === ENABLE.always) edit.drivePad(pad, { value, enable: '1' });
    else if (enableMode === ENABLE.direct)
      edit.drivePad(pad, { value, enable: asked, modelled: `${name}.OUTPUT_ENABLE` });
    else edit.drivePad(pad, { value, enable: register('OUTPUT_CLK', asked), modelled: `${name}.outena_q` });
  },
};

export const BUFFER_CELL: StandIn = {
  types: /^SB_GB$/,
  replace: (cell, { builder }) =>
    builder.connect(netsOnPins(cell, 'GLOBAL_BUFFER_OUTPUT'), [netOnPin(cell, 'USER_SIGNAL_TO_GLOBAL_BUFFER')]),
};

export const LED_DRIVER: StandIn = {
  types: /^SB_RGBA_DRV$/,
  replace(cell, { builder }) {
    for (const led of ['RGB0', 'RGB1', 'RGB2']) builder.connect(netsOnPins(cell, led), [netOnPin(cell, `${led}PWM`)]);
  },
};
