import type { Counter, Latch } from '../graph/graph.js';
import type { Resource } from '../spec/ports.js';
import type { GateWriter } from './gates.js';
import { bitsFor, codedRegister, literal } from './syntax.js';

/** Some of a module's flip-flops: how they are declared, reset and moved on. */
export interface Register {
  readonly declarations: readonly string[];
  /** What has to come after the token gates, as it looks at them. */
  readonly logic?: readonly string[];
  readonly onReset: readonly string[];
  readonly onEnable: readonly string[];
  /** Signals as wide as their resources, for the OR plane. */
  readonly columns?: ReadonlyMap<Resource, string>;
}

export function latchRegister(latch: Latch, writer: GateWriter): Register {
  const name = writer.name(latch);
  return {
    declarations: [writer.declared(latch, `reg ${name};`)],
    onReset: [`${name} <= 1'b${Number(latch.initial)};`],
    onEnable: [`${name} <= ${writer.arrival(latch.edges)};`],
  };
}

/** The values that a counter goes through, from 0. */
export type Counting = (name: string, limit: number) => { width: number; successor: string; last: number };

export const inBinary: Counting = (name, limit) => {
  const width = bitsFor(limit + 1);
  return { width, successor: `${name} + ${literal(width, 1)}`, last: limit };
};

/** A shift register with feedback counts with one gate, in an order that nothing but its last value depends on. */
export const byShifting: Counting = (name, limit) => {
  for (let width = Math.max(2, bitsFor(limit + 1)); ; width++) {
    for (const taps of tapsOf(width)) {
      const shifted = (value: number): number =>
        ((value << 1) % 2 ** width) | taps.reduce((bit, tap) => bit ^ ((value >> tap) & 1), 1);
      // The top bit is a tap, so the shift can be undone and the first value to come round again is 0.
      let [last, steps] = [shifted(0), 1];
      for (; steps < limit && last !== 0; steps++) last = shifted(last);
      if (last === 0) continue;
      const feedback = taps.map((tap) => `${name}[${tap}]`).join(' ^ ');
      return { width, successor: `{${name}[${width - 2}:0], ~(${feedback})}`, last };
    }
  }
};

function* tapsOf(width: number): Generator<number[]> {
  const top = width - 1;
  for (let a = 0; a < top; a++) yield [top, a];
  for (let a = 0; a < top; a++) for (let b = 0; b < a; b++) for (let c = 0; c < b; c++) yield [top, a, b, c];
}

export function counterRegister(counter: Counter, writer: GateWriter, counting: Counting): Register {
  const name = writer.freshName(`${writer.name(counter)}_value`);
  const { width, successor, last } = counting(name, counter.limit);
  return {
    declarations: [
      codedRegister({ name, width }),
      `wire ${writer.name(counter)} = ${name} == ${literal(width, last)};`,
    ],
    onReset: [`${name} <= ${literal(width, 0)};`],
    onEnable: [
      `if (${writer.arrival(counter.clear)}) ${name} <= ${literal(width, 0)};`,
      `else if (${writer.arrival(counter.edges)}) ${name} <= ${successor};`,
    ],
  };
}
