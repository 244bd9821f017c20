import { InputError, type Position } from '../../common/errors.js';
import type { Board } from './board.js';

const MIN_CLOCKS_PER_BIT = 4;
const MIN_BAUD = 1200;
/** Small enough to leave most of a UART's margin to the host's clock. */
const TOLERANCE = 0.01;

/** Refuses a rate that no whole number of the board's clocks per bit comes close to. */
export function checkBaud({ name, clockHz }: Pick<Board, 'name' | 'clockHz'>, baud: number, at?: Position): void {
  const clocksPerBit = clockHz / baud;
  const error = Math.abs(clocksPerBit / Math.round(clocksPerBit) - 1);
  const inRange = Math.round(clocksPerBit) >= MIN_CLOCKS_PER_BIT && baud >= MIN_BAUD;
  if (Number.isInteger(baud) && inRange && error <= TOLERANCE) return;

  const rates = [Math.ceil(clocksPerBit), Math.floor(clocksPerBit)]
    .map((divisor) => Math.round(clockHz / Math.max(divisor, MIN_CLOCKS_PER_BIT)))
    .map((rate) => Math.max(rate, MIN_BAUD));
  const nearest = [...new Set(rates)].join(' or ');
  throw new InputError(`The ${clockHz / 1e6} MHz clock of ${name} cannot make ${baud} baud. Nearest: ${nearest}.`, at);
}
