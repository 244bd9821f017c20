/** A one-bit signal: a constant, a gate's output, or a source (an input, or a bit of state). */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;

export interface Gate {
  readonly inputs: readonly Net[];
  /** Bit `i` is the output where the inputs, lowest first, spell `i`. */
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

  /** The net that is `rule` of up to four others. */
  gate(pins: readonly Net[], rule: (...levels: number[]) => number): Net {
    const tabulate = (inputs: readonly Net[]): number[] =>
      Array.from({ length: 1 << inputs.length }, (_, row) => {
        const level = (pin: Net): number => (inputs.includes(pin) ? (row >> inputs.indexOf(pin)) & 1 : +(pin === HIGH));
        return rule(...pins.map(level)) & 1;
      });
    const variables = [...new Set(pins)].filter((pin) => pin > HIGH).sort((a, b) => a - b);
    const full = tabulate(variables);
    const inputs = variables.filter((_, index) => full.some((level, row) => level !== full[row ^ (1 << index)]));
    const table = tabulate(inputs).reduce((bits, level, row) => bits | (level << row), 0);
    if (inputs.length === 0) return table ? HIGH : LOW;
    if (inputs.length === 1 && table === 0b10) return inputs[0]!;

    const key = `${table}:${inputs.join()}`;
    let output = this.known.get(key);
    if (output === undefined) {
      this.known.set(key, (output = this.nets++));
      this.gates.set(output, { inputs, table });
    }
    return output;
  }
}
