// A design as LUTs, flip-flops and RAMs on the rising edge of one clock. The simulators and the proofs know no other cells.
import { ALL_ROWS, BUFFER, INPUT_TABLES, dependsOn } from '../common/truth-table.js';

/** A one-bit signal: a constant, a LUT's output, or a source (an input, or a bit of state). */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;

export interface Lut {
  readonly inputs: readonly Net[];
  readonly table: number;
}

export interface FlipFlop {
  readonly enable: Net;
  /** While `enable` is high, exactly one of these is: the flip-flop loads `d`, or is forced to `preset`. */
  readonly loads: Net;
  readonly forces: Net;
  readonly preset: number;
  readonly d: Net;
  readonly q: Net;
}

export const WORD_BITS = 16;

/** One side of a RAM. A port narrower than a word sees every second, fourth or eighth bit of it, from `firstBit` on. */
export interface RamPort {
  readonly enable: Net;
  readonly word: readonly Net[];
  readonly firstBit: readonly Net[];
  readonly data: readonly Net[];
}

/** Its read data is a register, and a read on the edge of a write sees the old word. */
export interface Ram {
  /** The memory in the source that it is a part of. */
  readonly name: string;
  readonly initial: readonly number[];
  readonly read: RamPort;
  /** A high bit of `mask` keeps that bit of the word. */
  readonly write: RamPort & { readonly mask: readonly Net[] };
}

export const listAddress = ({ word, firstBit }: RamPort): Net[] => [...word, ...firstBit];
/** The nets that a RAM's read port, or its write port, depends on. */
export const readInputs = ({ read }: Ram): Net[] => [read.enable, ...listAddress(read)];
export const writeInputs = ({ write }: Ram): Net[] => [
  write.enable,
  ...listAddress(write),
  ...write.data,
  ...write.mask,
];

/** An array as the source has it, before synthesis. It is read with no clock. */
export interface SourceMemory {
  readonly name: string;
  /** The index of its first word. */
  readonly offset: number;
  /** Each has a net for each bit, and `initial` has those that start high. */
  readonly words: readonly (readonly Net[])[];
  readonly initial: readonly Net[];
  readonly reads: readonly { readonly address: readonly Net[]; readonly data: readonly Net[] }[];
  /** A later one wins. Each bit has its own enable. */
  readonly writes: readonly Readonly<Record<'address' | 'data' | 'enables', readonly Net[]>>[];
}

export interface Circuit extends Pick<CircuitBuilder, 'nets' | 'luts' | 'flipFlops' | 'rams'> {
  /** Only a design that was not synthesised has any, and only `EventSimulator` runs them. */
  readonly memories?: readonly SourceMemory[];
  /** By port, lowest bit first. The clock is not among them. */
  readonly inputs: ReadonlyMap<string, readonly Net[]>;
  readonly outputs: ReadonlyMap<string, readonly Net[]>;
  /** Every wire that carries data and is read, with the name of the cell that drives it. */
  readonly wires: readonly { readonly name: string; readonly driver: string; readonly net: Net }[];
}

/** Builds LUTs with constant propagation and structural hashing, so with no buffers and no duplicates. */
export class CircuitBuilder {
  readonly flipFlops: FlipFlop[] = [];
  readonly rams: Ram[] = [];
  readonly memories: SourceMemory[] = [];
  /** In topological order. */
  readonly luts = new Map<Net, Lut>();
  /** Every net's number is below this. */
  nets = 2;
  private readonly byKey = new Map<string, Net>();

  source(): Net {
    return this.nets++;
  }

  /** A net of its own with another's value, which nothing is merged with. */
  buffer(input: Net): Net {
    this.luts.set(this.nets, { inputs: [input], table: BUFFER });
    return this.nets++;
  }

  /** The net that computes `rule` of up to four pins. The rule must be bitwise, as it is given whole truth tables. */
  lut(pins: readonly Net[], rule: (...tables: number[]) => number): Net {
    const tabulate = (inputs: readonly Net[]): number =>
      rule(...pins.map((pin) => INPUT_TABLES[inputs.indexOf(pin)] ?? (pin === HIGH ? ALL_ROWS : 0))) & ALL_ROWS;
    const variables = [...new Set(pins)].filter((pin) => pin > HIGH).sort((a, b) => a - b);
    const full = tabulate(variables);
    const inputs = variables.filter((_, input) => dependsOn(full, input));
    const table = tabulate(inputs);
    if (inputs.length === 0) return table ? HIGH : LOW;
    if (table === BUFFER) return inputs[0]!;

    const key = `${table}:${inputs.join()}`;
    let output = this.byKey.get(key);
    if (output === undefined) {
      this.byKey.set(key, (output = this.nets++));
      this.luts.set(output, { inputs, table });
    }
    return output;
  }
}
