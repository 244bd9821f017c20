// What a dump expects of the outputs. For a pin that goes both ways it has only the level, whoever drove it. Whether the
// design did shows in a z, or in the signal that enables its driver.
import { maskOf, type InnerBit, type Port, type Ports } from '../ports.js';
import type { Expectation } from '../vector.js';
import type { VcdVariable } from './definitions.js';
import type { PortSignal } from './signals.js';
import { parseLevel, portSampler, type SignalHistory } from './values.js';

/** One bit of such a pin. */
interface PadBit {
  /** Its places in the output word. */
  readonly level: bigint;
  readonly enable: bigint;
  readonly pin: DumpedBit;
  /** A constant, or undefined where the dump has no signal for it. */
  readonly source?: boolean | (DumpedBit & Pick<InnerBit, 'inverted'>);
}

interface DumpedBit {
  readonly history: SignalHistory;
  readonly bit: number;
}

/** Too few digits are extended on the left: with x or z if they start with one, and else with 0. */
function digitBefore({ history, bit }: DumpedBit, step: number): string {
  const digits = history.before(step);
  return digits.at(-1 - bit) ?? (parseLevel(digits[0]!) === undefined ? digits[0]! : '0');
}

function readEnable(source: PadBit['source'], step: number): boolean | undefined {
  if (typeof source !== 'object') return source;
  const level = parseLevel(digitBefore(source, step));
  return level === undefined ? undefined : level !== source.inverted;
}

export class ExpectedReader {
  /** The pins for which the dump has no enable. */
  readonly blindPads: string[] = [];
  private readonly sample: ReturnType<typeof portSampler>;
  private readonly mask: bigint;
  private readonly pads: PadBit[];

  /** `ports` are the design's own, and `variables` those of the scope. */
  constructor(
    signals: readonly PortSignal[],
    ports: Ports,
    private readonly variables: readonly VcdVariable[],
    private readonly follow: (variable: VcdVariable) => SignalHistory,
  ) {
    this.sample = portSampler(signals, follow);
    this.mask = signals.reduce((mask, { port }) => mask | maskOf(port), 0n);
    const absent = ports.outputs.filter((port) => port.pad?.role === 'enable' && (maskOf(port) & this.mask) === 0n);
    this.pads = absent.flatMap((enable) => {
      const level = signals.find(({ port }) => port.pad?.name === enable.pad!.name);
      return level ? this.listPadBits(level, enable) : [];
    });
  }

  /** The values from before a time step. */
  read(step: number): Pick<Expectation, 'value' | 'mask'> {
    const sampled = this.sample(step);
    let [{ value }, mask] = [sampled, this.mask ^ sampled.unknown];
    for (const { level, enable, pin, source } of this.pads) {
      const isDriven = /z/i.test(digitBefore(pin, step)) ? false : readEnable(source, step);
      if (isDriven === undefined) continue;
      mask = isDriven ? mask | enable : (mask | enable) & ~level;
      if (isDriven) value |= enable;
    }
    return { value, mask };
  }

  private listPadBits({ port, parts }: PortSignal, enable: Port): PadBit[] {
    const pins = parts.flatMap((part) =>
      Array.from({ length: part.width }, (_, bit) => ({ history: this.follow(part), bit })),
    );
    const bits = pins.map((pin, bit) => ({
      level: 1n << BigInt(port.offset + bit),
      enable: 1n << BigInt(enable.offset + bit),
      pin,
      source: this.findSource(enable.pad!.sources![bit]!),
    }));
    if (bits.some(({ source }) => source === undefined)) this.blindPads.push(port.name);
    return bits;
  }

  private findSource(candidates: readonly InnerBit[] | boolean): PadBit['source'] {
    if (typeof candidates === 'boolean') return candidates;
    for (const { path, bit, inverted } of candidates) {
      const [variable, ...parts] = this.variables.filter(({ name }) => name === path);
      const isWhole = variable && bit < variable.width && parts.every(({ code }) => code === variable.code);
      if (isWhole) return { history: this.follow(variable), bit, inverted };
    }
    return undefined;
  }
}

export const describeBlindPads = (names: readonly string[]): string =>
  `the dump does not show when the design drives ${names.join(', ')}, so that is checked only where the pin is z. ` +
  'Give the enable a wire of its own, and dump the inside of the module.';
