import { WAVEFORM_BITS } from '../vectors/clocks.js';
import type { Pin, Wiring } from './dut.js';
import { NetlistBuilder } from './netlist-builder.js';
import type { Bit, Module } from './netlist.js';

export interface StandardNets {
  readonly rst: Bit;
  readonly en: Bit;
  readonly inputs: Bit[];
  readonly outputs: Bit[];
  /** The clocks that are yet to be driven, each from its bits among `inputs`. */
  readonly waveforms: { readonly port: Bit; readonly stimulus: Bit[] }[];
}

/** Copies a module in, with `clk` on its clock pin, and gives the nets of stimulus and trace. */
export function includeWired(builder: NetlistBuilder, module: Module, wiring: Wiring, clk: Bit): StandardNets {
  const portOf = builder.include('', module);
  const bitsAt = ({ port, offset, width }: Pin): Bit[] => portOf(port).slice(offset, offset + width);
  const through = ({ inverted }: Pin, bits: Bit[]): Bit[] =>
    inverted ? bits.map((bit) => builder.lut([bit], (a) => ~a)) : bits;
  const drive = (pin: Pin | undefined, bits = builder.nets(pin?.width ?? 1)): Bit[] => {
    if (pin) builder.connect(bitsAt(pin), through(pin, bits));
    return bits;
  };
  const waveforms: StandardNets['waveforms'] = [];
  const addWaveform = (pin: Pin): Bit[] => {
    const stimulus = builder.nets(WAVEFORM_BITS);
    waveforms.push({ port: bitsAt(pin)[0]!, stimulus });
    return stimulus;
  };
  drive(wiring.clk, [clk]);
  return {
    rst: drive(wiring.rst)[0]!,
    en: drive(wiring.en)[0]!,
    inputs: wiring.inputs.flatMap((pin) => (pin.isWaveform ? addWaveform(pin) : drive(pin))),
    outputs: wiring.outputs.flatMap((pin) => through(pin, bitsAt(pin))),
    waveforms,
  };
}

/** A module as it stands, behind the ports `clk`, `rst`, `en`, `inputs` and `outputs`. */
export function withStandardPorts(module: Module, wiring: Wiring): Module {
  const builder = new NetlistBuilder();
  const clk = builder.net();
  const sameEdge = { ...wiring, clk: wiring.clk && { ...wiring.clk, inverted: false } };
  const { rst, en, inputs, outputs } = includeWired(builder, module, sameEdge, clk);
  return builder.finish({ clk: [clk], rst: [rst], en: [en], inputs }, { outputs });
}
