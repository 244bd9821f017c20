import { InputError, type Position } from '../../common/errors.js';
import type { Board } from './board.js';

/** A board, at the clock that its shell runs on. */
type Clocked = Pick<Board, 'name' | 'clockHz' | 'oscillator' | 'usb'>;

const MIN_CLOCKS_PER_BIT = 4;
/** From here up, an edge that is a clock early or late does no harm, so a bit need not be a whole number of them. */
const MIN_FRACTIONAL_CLOCKS = 12;
const MIN_BAUD = 1200;
/** Small enough to leave most of a UART's margin to the other end. */
const TOLERANCE = 0.01;

/** FTDI's bridges divide these by 1, 1.5, or any number of eighths from 2 up (AN_120). */
const FTDI_BASE_RATES: Readonly<Record<string, number>> = {
  '0403:6010': 12e6,
  '0403:6011': 12e6,
  '0403:6014': 12e6,
  '0403:6001': 3e6,
  '0403:6015': 3e6,
};
/** What most other bridges make. */
const STANDARD_RATES = [1200, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600, 1e6, 1.5e6, 2e6, 3e6];

const isClose = (a: number, b: number): boolean => Math.abs(a / b - 1) <= TOLERANCE;

/** The clocks in a bit, to an eighth. Undefined where the shell cannot make the rate. */
export function clocksPerBit({ clockHz, oscillator }: Clocked, baud: number): number | undefined {
  if (!Number.isInteger(baud) || baud < MIN_BAUD) return undefined;
  const exact = clockHz / baud;
  const whole = Math.round(exact);
  if (oscillator !== 'internal' && whole >= MIN_CLOCKS_PER_BIT && isClose(exact, whole)) return whole;
  return exact >= MIN_FRACTIONAL_CLOCKS ? Math.round(8 * exact) / 8 : undefined;
}

/** In rising order. Undefined for a bridge that is not known. */
function bridgeRates({ usb }: Clocked): number[] | undefined {
  const base = FTDI_BASE_RATES[usb?.id ?? ''];
  if (base === undefined) return undefined;
  const eighths = Array.from({ length: (8 * base) / MIN_BAUD - 15 }, (_, index) => 16 + index);
  return [8, 12, ...eighths].map((divisor) => (8 * base) / divisor).reverse();
}

/** The round rates on either side of `baud` that both the shell and the bridge can make. */
function suggestion(board: Clocked, baud: number): string {
  const rates = (bridgeRates(board) ?? STANDARD_RATES).filter((rate) => clocksPerBit(board, rate));
  const nearest = [rates.findLast((rate) => rate < baud), rates.find((rate) => rate > baud)];
  return `Nearest: ${nearest.filter(Boolean).join(' or ')}.`;
}

export function checkBaud(board: Clocked, baud: number, at?: Position): void {
  if (clocksPerBit(board, baud)) return;
  const clock = `The ${Number((board.clockHz / 1e6).toFixed(3))} MHz clock of ${board.name}`;
  throw new InputError(`${clock} cannot make ${baud} baud. ${suggestion(board, baud)}`, at);
}

/** Says so where a real board's bridge would not make a rate that its shell can. */
export function bridgeWarning(board: Clocked, baud: number): string | undefined {
  if (bridgeRates(board)?.some((rate) => isClose(rate, baud)) !== false) return undefined;
  return `warning: The USB bridge of ${board.name} cannot make ${baud} baud. ${suggestion(board, baud)}`;
}
