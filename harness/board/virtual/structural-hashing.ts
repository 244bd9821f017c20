import { ALL_ROWS, BUFFER, INPUT_TABLES, dependsOn } from '../../common/truth-table.js';

/** A one-bit signal: a constant, a LUT's output, or a source (an input, or a bit of state). */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;

export interface Lut {
  readonly inputs: readonly Net[];
  readonly table: number;
}

/** Builds LUTs with constant propagation and structural hashing, so with no buffers and no duplicates. */
export class LutBuilder {
  /** In topological order. */
  readonly luts = new Map<Net, Lut>();
  private readonly byKey = new Map<string, Net>();
  nets = 2;

  source(): Net {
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
