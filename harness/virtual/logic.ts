/** A one-bit signal: a constant, a gate's output, or a source (an input, or a bit of state). */
export type Net = number;

export const LOW: Net = 0;
export const HIGH: Net = 1;

// A truth table has 16 rows. Bit `i` is the output where the four inputs, lowest first, spell `i`.
export const ALL_ROWS = 0xffff;
export const INPUT_TABLES = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

export function dependsOn(table: number, input: number): boolean {
  return ((table ^ (table << (1 << input))) & INPUT_TABLES[input]!) !== 0;
}

/** `table` as a bitwise function. */
export function lookUp(table: number, inputs: readonly number[]): number {
  const last = inputs.at(-1);
  if (last === undefined) return -(table & 1);
  const others = inputs.slice(0, -1);
  return (~last & lookUp(table, others)) | (last & lookUp(table >> (1 << others.length), others));
}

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
    if (table === INPUT_TABLES[0]) return inputs[0]!;

    const key = `${table}:${inputs.join()}`;
    let output = this.known.get(key);
    if (output === undefined) {
      this.known.set(key, (output = this.nets++));
      this.gates.set(output, { inputs, table });
    }
    return output;
  }
}
