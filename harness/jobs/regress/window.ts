import { opName, type Port, type Ports } from '../../vectors/ports.js';
import type { Reference } from '../../vectors/reference.js';
import type { CycleRecord } from '../../vectors/trace.js';
import { drivenIn } from '../run/comparison.js';
import type { Mismatch } from '../run/result.js';
import type { Waveform } from './record.js';

/** The cycles around a mismatch, as a report draws them long after the design has changed. */
export function windowWaveform({ inputs, outputs }: Ports, { window }: Mismatch): Waveform {
  const shown = (port: Port | undefined, value = '0'): string => {
    if (!port || port.width === 1) return value;
    return opName(port, BigInt(value)) ?? (port.width > 16 ? `0x${BigInt(value).toString(16)}` : value);
  };
  const driven = window.map((cycle) => drivenIn(window, cycle));
  return {
    firstCycle: window[0]?.cycle ?? 0,
    signals: [
      ...Object.keys(driven[0] ?? {}).map((name) => {
        const port = inputs.find((input) => input.name === name);
        return { name, width: port?.width ?? 1, values: driven.map((values) => shown(port, values[name])) };
      }),
      ...outputs.map((port) => ({
        name: port.name,
        width: port.width,
        values: window.map(({ expected }) => shown(port, expected[port.name])),
        actual: window.map(({ actual }) => shown(port, actual[port.name])),
      })),
    ],
    rows: window.map(({ rows }) => [...rows]),
  };
}

/** The same cycles for a VCD. They are all there is of a fault that does not repeat. */
export function windowRecords({ ports, rows: labels }: Reference, { window }: Mismatch): CycleRecord[] {
  const pack = (of: readonly Port[], values: Readonly<Record<string, string | number>>): bigint =>
    of.reduce((all, { name, offset }) => all | (BigInt(values[name] ?? 0) << BigInt(offset)), 0n);
  const controlled = window.some(({ rst, en }) => rst || en === false);
  return window.map(({ cycle, rst = false, en = true, inputs, wideInputs, expected, actual, rows }) => ({
    cycle,
    ...(controlled && { rst, en }),
    inputs: pack(ports.inputs, { ...inputs, ...wideInputs }),
    expected: pack(ports.outputs, expected),
    actual: pack(ports.outputs, actual),
    rows: labels.filter(({ name }) => rows.includes(name)),
  }));
}
