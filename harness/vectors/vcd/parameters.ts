// Holds the parameters in a dump against those that the design was built with.
import type { Doubt } from '../vector.js';
import type { SignalHistory } from './values.js';

type Dumped = Pick<SignalHistory, 'variable' | 'value'>;

const INTEGER_BITS = 32;
/** Yosys prints a real with six decimals. */
const REAL_TOLERANCE = 1e-6;

/** Gives the dump's values, as `--param` takes them, of the parameters that differ from the build's. */
export function listDifferingParameters(
  dumped: readonly Dumped[],
  built: ReadonlyMap<string, bigint | string> = new Map(),
): Record<string, string> {
  const differing = dumped.flatMap((parameter) => {
    const { name } = parameter.variable;
    const value = differingValue(parameter, built.get(name)!);
    return value === undefined ? [] : [[name, value] as const];
  });
  return Object.fromEntries(differing);
}

/** Names those, and the flags that would build the design as it was simulated. */
export function doubtParameters(differing: Readonly<Record<string, string>>): Doubt | undefined {
  const settings = Object.entries(differing).map(([name, value]) => `${name}=${value}`);
  if (settings.length === 0) return undefined;
  return {
    cause: `the dump was made with ${settings.join(', ')}, unlike this build`,
    remedy: `Give ${settings.map((setting) => `--param ${quoteForShell(setting)}`).join(' ')}.`,
  };
}

/** The dump's value as `--param` takes it, where that is known to differ from the one that was built. */
function differingValue({ variable, value }: Dumped, built: bigint | string): string | undefined {
  const builtNumber = typeof built === 'string' ? Number(built) : Number(toSigned(built, INTEGER_BITS));
  if (value.startsWith('r')) {
    const real = Number(value.slice(1));
    return Math.abs(real - builtNumber) > REAL_TOLERANCE * Math.max(1, Math.abs(real)) ? `${real}` : undefined;
  }
  if (value.startsWith('s')) return typeof built === 'string' ? differingText(value.slice(1), built) : undefined;
  if (!/^[01]+$/.test(value)) return undefined;
  const bits = BigInt(`0b${value}`);
  const signed = toSigned(bits, variable.width);
  if (typeof built === 'string') {
    const text = toText(bits);
    if (text === built || !/^-?\d+\.\d+$/.test(built)) return differingText(text, built);
    if (Number(signed) === builtNumber) return undefined;
  } else if (bits === built || (signed < 0n && signed === toSigned(built, INTEGER_BITS))) {
    // A dump does not say which parameters are signed, and the tools give one negative number different widths.
    return undefined;
  }
  return `${variable.width >= INTEGER_BITS && signed >= -(2n ** 31n) ? signed : bits}`;
}

/** The quotes keep a text of digits from being read as a number. */
function differingText(text: string, built: string): string | undefined {
  return text === built ? undefined : `"${text}"`;
}

function toSigned(bits: bigint, width: number): bigint {
  return bits >> BigInt(width) === 0n ? BigInt.asIntN(width, bits) : bits;
}

/** Verilog keeps a string as its bytes, with zeros on the left. */
function toText(bits: bigint): string {
  const hex = bits === 0n ? '' : bits.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex').toString();
}

function quoteForShell(word: string): string {
  return /^[\w=.+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
