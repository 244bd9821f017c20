import { InputError } from '../../common/errors.js';
import { getClockTolerance, type Board } from '../boards/board.js';
import { PLL_OUTPUT_HZ, pllObstacle, pllSettings, type PllSetting } from '../ice40/pll.js';

/** What `--clock` takes: MHz, or the fastest that meets timing. */
export type ClockChoice = number | 'max';

/** How the clock of the shell and the design is made from the board's. With neither of the two, it is the board's. */
export interface ClockSetting {
  readonly hz: number;
  readonly pll?: PllSetting;
  /** The stages of a ripple divider. */
  readonly halvings?: number;
}

const SLOWEST_HZ = 1e6;
/** The PLL's settings are at most 2.3% apart, except for the gaps that an inexact clock leaves. */
const TOLERANCE = 0.02;

const isNear = (hz: number, wanted: number): boolean => Math.abs(hz / wanted - 1) <= TOLERANCE;

export const toMHz = (hz: number): number => Number((hz / 1e6).toFixed(3));

/** Every clock that a board can give. */
export function clockSettings(board: Board): ClockSetting[] {
  const multiplied = pllObstacle(board) ? [] : pllSettings(board).map((pll) => ({ hz: pll.hz, pll }));
  const divided = [1, 2, 3, 4, 5, 6, 7, 8].map((halvings) => ({ hz: board.clockHz / 2 ** halvings, halvings }));
  return [{ hz: board.clockHz }, ...multiplied, ...divided.filter(({ hz }) => hz >= SLOWEST_HZ)];
}

/** The setting nearest to a choice. For `max` it is the fastest of all, from which a build steps down. */
export function clockSetting(board: Board, choice?: ClockChoice): ClockSetting {
  if (choice === undefined) return { hz: board.clockHz };
  const settings = clockSettings(board);
  const wanted = choice === 'max' ? PLL_OUTPUT_HZ[1] : choice * 1e6;
  const nearest = settings.reduce((a, b) => (Math.abs(b.hz - wanted) < Math.abs(a.hz - wanted) ? b : a));
  const obstacle = pllObstacle(board);
  if (choice === 'max' ? !obstacle : isNear(nearest.hz, wanted)) return nearest;
  // An inexact oscillator leaves gaps in the PLL's range, and a clock in one of them gets the next below.
  if (!obstacle && wanted >= PLL_OUTPUT_HZ[0] && wanted <= PLL_OUTPUT_HZ[1]) {
    return settings.reduce((a, b) => (b.hz < wanted && (b.hz > a.hz || a.hz > wanted) ? b : a));
  }

  const plain = settings.filter(({ hz, pll }) => !pll && (obstacle ?? hz < PLL_OUTPUT_HZ[0]));
  const choices = [...(obstacle ? [] : [PLL_OUTPUT_HZ.map(toMHz).join(' to ')]), ...plain.map(({ hz }) => toMHz(hz))];
  const refusal = `${board.name} cannot run at --clock ${choice}${obstacle ? `: ${obstacle}` : ''}`;
  throw new InputError(`${refusal}. In MHz, it can run at ${choices.join(', ')}.`);
}

/** Says why a build is slower than `--clock` asked for, if it is. */
export function explainSlowerClock(board: Board, choice: ClockChoice | undefined, hz: number): string | undefined {
  if (typeof choice !== 'number' || isNear(hz, choice * 1e6)) return undefined;
  const cause = `its PLL would leave its range with its oscillator ${100 * getClockTolerance(board)}% off`;
  return `${board.name} runs at ${toMHz(hz)} MHz, since at ${choice} ${cause}.`;
}

/** The frequency that timing must allow, for a clock of nominally `hz`. */
export function worstCaseHz(board: Board, hz: number): number {
  return hz * (1 + getClockTolerance(board));
}
