// The variables of a dump that is being written.
import { literal, type AsciiBuffer, type Literal } from '../../common/text/ascii-buffer.js';
import { Lanes, narrowMask } from '../lanes.js';
import { extractPort, widthOf, type Port } from '../ports.js';

const BINARY = literal('b');
/** The changes of a variable so narrow are all encoded beforehand. */
const MAX_ENCODED_WIDTH = 4;

export class Variable {
  private value = -1;
  private readonly ending: Literal;
  private readonly changes: readonly Literal[];

  constructor(
    readonly name: string,
    readonly width: number,
    readonly code: string,
    private readonly text: AsciiBuffer,
  ) {
    this.ending = literal(` ${code}\n`);
    const length = width > MAX_ENCODED_WIDTH ? 0 : 2 ** width;
    this.changes = Array.from({ length }, (_, value) => this.changeTo(value.toString(2)));
  }

  /** Writes the value if it differs from the last that was set. */
  set(value: number): void {
    if (value !== this.value) this.write((this.value = value));
  }

  write(value: number): void {
    if (value < this.changes.length) this.text.append(this.changes[value]!);
    else this.writeWide(value);
  }

  writeWide(value: number | bigint): void {
    this.text.append(BINARY);
    this.text.binary(value);
    this.text.append(this.ending);
  }

  writeDigits(digits: string): void {
    this.text.append(this.changeTo(digits));
  }

  private changeTo(digits: string): Literal {
    return literal(this.width === 1 ? `${digits}${this.code}\n` : `b${digits} ${this.code}\n`);
  }
}

interface Field {
  readonly port: Port;
  readonly variable: Variable;
  /** 0 where it is too wide for a number. */
  readonly mask: number;
}

/** Variables that are parts of one number. Only those with a bit that changed are visited. */
export class Bus {
  private state: 'fresh' | 'unknown' | 'known' = 'fresh';
  private readonly lanes: Lanes;
  private readonly before: Int32Array;
  /** By bit. */
  private readonly fields: readonly Field[];

  constructor(
    ports: readonly Port[],
    readonly variables: readonly Variable[],
  ) {
    this.lanes = new Lanes(widthOf(ports));
    this.before = new Int32Array(Math.ceil(widthOf(ports) / 32));
    this.fields = ports.flatMap((port, index) =>
      new Array<Field>(port.width).fill({ port, variable: variables[index]!, mask: narrowMask(port) }),
    );
  }

  set(bits: bigint | undefined): void {
    const { lanes, before, fields, state } = this;
    this.state = bits === undefined ? 'unknown' : 'known';
    if (bits === undefined) {
      if (state !== 'unknown') for (const variable of this.variables) variable.writeDigits('x');
      return;
    }
    lanes.split(bits);
    let written: Field | undefined;
    for (let word = 0; word < before.length; word++) {
      let changed = state === 'known' ? lanes.words[word]! ^ before[word]! : -1;
      before[word] = lanes.words[word]!;
      for (; changed !== 0; changed &= changed - 1) {
        const lowest = 32 * word + 31 - Math.clz32(changed & -changed);
        if (lowest >= fields.length || fields[lowest] === written) continue;
        const { port, variable, mask } = (written = fields[lowest]!);
        if (mask === 0) variable.writeWide(extractPort(port, bits));
        else variable.write(lanes.read(port.offset) & mask);
      }
    }
  }
}
