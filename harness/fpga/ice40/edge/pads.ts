// A pin that the design can let go of becomes up to three ports: what the outside drives, the level, and the enable.
import { multiplex } from '../../../common/truth-table.js';
import type { InnerBit, Port } from '../../../vectors/ports.js';
import type { NetlistBuilder } from '../../netlist-builder.js';
import type { Bit, Module } from '../../netlist.js';
import type { PadDriver } from './stand-in.js';

export interface NewPort {
  readonly name: string;
  readonly direction: string;
  readonly bits: Bit[];
  /** The module's port that gives it its range. */
  readonly like?: string;
  readonly traits?: Partial<Port>;
}

/** Drivers that are on together are wired as an OR. In a simulator they would give x, unless they agree. */
export function mergeDrivers(builder: NetlistBuilder, a: PadDriver, b: PadDriver): PadDriver {
  return {
    enable: builder.lut([a.enable, b.enable], (x, y) => x | y),
    value: builder.lut([a.value, a.enable, b.value, b.enable], (v, x, w, y) => (v & x) | (w & y)),
  };
}

interface PadBits {
  readonly name: string;
  readonly direction: string;
  readonly bits: readonly Bit[];
  /** Undefined for a bit that only the outside can drive. */
  readonly drivers: readonly (PadDriver | undefined)[];
}

/** Gives each net that the port's own drivers had a value, and the ports that take its place. */
export function splitPad(
  builder: NetlistBuilder,
  { name, direction, bits, drivers }: PadBits,
  unusedName: (wanted: string) => string,
  findSources: (driver: PadDriver) => InnerBit[],
): NewPort[] {
  const enables = drivers.map((driver) => driver?.enable ?? '0');
  const isAlwaysDriven = enables.every((enable) => enable === '1');
  const hasOutside = direction !== 'output' && !isAlwaysDriven;
  const outside = bits.map(() => (hasOutside ? builder.net() : '0'));
  const levels = drivers.map((driver, at) =>
    builder.lut([enables[at]!, driver?.value ?? '0', outside[at]!], multiplex),
  );
  bits.forEach((bit, at) => typeof bit === 'number' && bit !== levels[at] && builder.connect([bit], [levels[at]!]));

  if (isAlwaysDriven) return [{ name, direction: 'output', bits: levels, like: name }];
  if (hasOutside && enables.every((enable) => enable === '0'))
    return [{ name, direction: 'input', bits: outside, like: name }];
  const sources = drivers.map((driver) =>
    driver && typeof driver.enable === 'number' ? findSources(driver) : driver?.enable === '1',
  );
  const port = (own: string, role: 'outside' | 'level' | 'enable', nets: Bit[]): NewPort => ({
    name: own,
    direction: role === 'outside' ? 'input' : 'output',
    bits: nets,
    like: name,
    traits: { pad: { name, role, ...(role === 'enable' && { sources }) } },
  });
  return [
    ...(hasOutside ? [port(name, 'outside', outside)] : []),
    port(hasOutside ? unusedName(`${name}_o`) : name, 'level', levels),
    port(unusedName(`${name}_oe`), 'enable', enables),
  ];
}

/** The names that a simulator may have for a net. Those that Yosys made up are left out. */
export function findInnerBits({ netnames }: Pick<Module, 'netnames'>, net: Bit, inverted = false): InnerBit[] {
  return Object.entries(netnames).flatMap(([path, { bits }]) =>
    typeof net === 'number' && bits.includes(net) && !/\$|_SB_/.test(path)
      ? { path, bit: bits.indexOf(net), inverted }
      : [],
  );
}
