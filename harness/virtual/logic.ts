import { ALL_ROWS, BUFFER, INPUT_TABLES, dependsOn } from '../truth-table.js';

/** A one-bit signal: a constant, a gate's output, or a source (an input, or a bit of state). */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;

export interface Gate {
  readonly inputs: readonly Net[];
  readonly table: number;
}

/** A network of gates that holds no constant input, no buffer, and no gate twice. */
export class Logic {
  /** Each gate comes after those that it reads. */
  readonly gates = new Map<Net, Gate>();
  private readonly known = new Map<string, Net>();
  private nets = 2;

  source(): Net {
    return this.nets++;
  }

  /** The net that is `rule` of up to four others. The rule is bitwise: it is given whole truth tables. */
  gate(pins: readonly Net[], rule: (...tables: number[]) => number): Net {
    const tabulate = (inputs: readonly Net[]): number =>
      rule(...pins.map((pin) => INPUT_TABLES[inputs.indexOf(pin)] ?? (pin === HIGH ? ALL_ROWS : 0))) & ALL_ROWS;
    const variables = [...new Set(pins)].filter((pin) => pin > HIGH).sort((a, b) => a - b);
    const full = tabulate(variables);
    const inputs = variables.filter((_, input) => dependsOn(full, input));
    const table = tabulate(inputs);
    if (inputs.length === 0) return table ? HIGH : LOW;
    if (table === BUFFER) return inputs[0]!;

    const key = `${table}:${inputs.join()}`;
    let output = this.known.get(key);
    if (output === undefined) {
      this.known.set(key, (output = this.nets++));
      this.gates.set(output, { inputs, table });
    }
    return output;
  }
}
