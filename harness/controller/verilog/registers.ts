import type { Counter, FlipFlop } from '../graph/graph.js';
import type { Resource } from '../spec/ports.js';
import type { GateWriter } from './gates.js';
import { bitsFor, codedRegister, literal } from './syntax.js';

/** The Verilog that declares, resets and updates some of a module's flip-flops. */
export interface RegisterVerilog {
  readonly declarations: readonly string[];
  /** Logic that reads the token gates, and so must come after them. */
  readonly logic?: readonly string[];
  readonly onReset: readonly string[];
  readonly onEnable: readonly string[];
  /** Signals as wide as their resources, for the OR plane. */
  readonly columns?: ReadonlyMap<Resource, string>;
}

export function flipFlopRegister(flipFlop: FlipFlop, writer: GateWriter): RegisterVerilog {
  const name = writer.name(flipFlop);
  return {
    declarations: [writer.declared(flipFlop, `reg ${name};`)],
    onReset: [`${name} <= 1'b${Number(flipFlop.initial)};`],
    onEnable: [`${name} <= ${writer.arrival(flipFlop.edges)};`],
  };
}

/** How a counter counts from 0: the expression for its next value, and its value after `limit` steps. */
export type CounterEncoding = (name: string, limit: number) => { width: number; successor: string; last: number };

export const binaryCounter: CounterEncoding = (name, limit) => {
  const width = bitsFor(limit + 1);
  return { width, successor: `${name} + ${literal(width, 1)}`, last: limit };
};

/** The last value of an LFSR is found by running it, so a longer count is binary. */
const MAX_LFSR_STEPS = 2 ** 20;

/** A Fibonacci LFSR with XNOR feedback, which needs no adder. Takes the first taps whose period exceeds `limit`. */
export const lfsrCounter: CounterEncoding = (name, limit) => {
  if (limit > MAX_LFSR_STEPS) return binaryCounter(name, limit);
  for (let width = Math.max(2, bitsFor(limit + 1)); ; width++) {
    for (const taps of tapsOf(width)) {
      const shifted = (value: number): number =>
        ((value << 1) % 2 ** width) | taps.reduce((bit, tap) => bit ^ ((value >> tap) & 1), 1);
      // The top bit is a tap, so the step is invertible and the first value to repeat is 0.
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

export function counterRegister(
  counter: Counter,
  writer: GateWriter,
  counterEncoding: CounterEncoding,
): RegisterVerilog {
  const name = writer.freshName(`${writer.name(counter)}_value`);
  const { width, successor, last } = counterEncoding(name, counter.limit);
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
