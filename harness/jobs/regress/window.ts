import type { Mismatch } from '../run/result.js';
import type { Spec } from '../../controller/spec/model.js';
import { opName, type Resource } from '../../vectors/ports.js';
import type { CycleRecord } from '../../vectors/trace.js';
import type { Waveform } from './record.js';

/** The cycles around a mismatch, as a report draws them long after the spec has changed. */
export function waveformOf({ inputs, resources }: Spec, { window }: Mismatch): Waveform {
  const shown = (resource: Resource, value = '0'): string =>
    (resource.width > 1 && opName(resource, BigInt(value))) ||
    (resource.width > 16 ? `0x${BigInt(value).toString(16)}` : value);
  return {
    firstCycle: window[0]?.cycle ?? 0,
    signals: [
      ...inputs.map((name) => ({ name, width: 1, values: window.map((cycle) => String(cycle.inputs[name])) })),
      ...resources.map((resource) => ({
        name: resource.name,
        width: resource.width,
        values: window.map(({ expected }) => shown(resource, expected[resource.name])),
        actual: window.map(({ actual }) => shown(resource, actual[resource.name])),
      })),
    ],
    rows: window.map(({ rows }) => [...rows]),
  };
}

/** The same cycles for a VCD. They are all there is of a fault that does not repeat. */
export function cyclesOf(spec: Spec, { window }: Mismatch): CycleRecord[] {
  const word = (values: Readonly<Record<string, string>>): bigint =>
    spec.resources.reduce((all, { name, offset }) => all | (BigInt(values[name] ?? 0) << BigInt(offset)), 0n);
  return window.map(({ cycle, inputs, expected, actual, rows }) => ({
    cycle,
    inputs: spec.inputs.reduce((all, name, bit) => all | (BigInt(inputs[name] ?? 0) << BigInt(bit)), 0n),
    expected: word(expected),
    actual: word(actual),
    rows: spec.rows.filter(({ name }) => rows.includes(name)),
  }));
}
