// The iCE40's PLL with simple feedback. Its limits are those of Lattice's TN1251.
import { getClockTolerance, type Board } from '../boards/board.js';

export interface PllSetting {
  readonly hz: number;
  readonly divr: number;
  readonly divf: number;
  readonly divq: number;
  readonly filterRange: number;
}

type Range = readonly [number, number];
const INPUT_HZ: Range = [10e6, 133e6];
const VCO_HZ: Range = [533e6, 1066e6];
export const PLL_OUTPUT_HZ: Range = [16e6, 275e6];
/** The phase detector's frequencies from which FILTER_RANGE is one more. */
const FILTER_STEPS_HZ = [17e6, 26e6, 44e6, 66e6, 101e6];

/** Packages of the 1K chips in which the PLL has no supply. */
const WITHOUT_PLL = ['swg16tr', 'cm36', 'cm49', 'cb81', 'qn84', 'vq100'];

/** The pin whose input path the PLL's output takes over, on each die that has only one PLL to choose from. */
const PLL_PADS: Readonly<Record<string, string>> = {
  '1k cm81': 'H4',
  '1k cm121': 'J5',
  '1k cb121': 'L9',
  '1k cb132': 'P7',
  '1k tq144': '49',
  '8k cm81': 'G4',
  'ultra sg48': '35',
  'ultra uwg30': 'B3',
};

const within = (value: number, [least, most]: Range, tolerance = 0): boolean =>
  value * (1 - tolerance) >= least && value * (1 + tolerance) <= most;
const dieOf = ({ device }: Board): string => (device.startsWith('u') ? 'ultra' : device.endsWith('1k') ? '1k' : '8k');

/** Why a board's clock cannot be multiplied, if it cannot. */
export function pllObstacle(board: Board): string | undefined {
  if (dieOf(board) === '1k' && WITHOUT_PLL.includes(board.package)) {
    return `its ${board.device.toUpperCase()} in the ${board.package} package has no PLL`;
  }
  if (!within(board.clockHz, INPUT_HZ)) return 'its PLL takes only a clock of 10 to 133 MHz';
  const pad = findPllPad(board);
  return pad && pad !== 'clk' ? `the pin of ${pad} is its PLL's own pad` : undefined;
}

/** The board's signal that is on the PLL's pad, if any is. A clock there must go straight into the PLL. */
export function findPllPad(board: Board): string | undefined {
  const pad = PLL_PADS[`${dieOf(board)} ${board.package.replace(':4k', '')}`];
  // An output may share the pad.
  return board.pins.find(({ port, pin }) => pin === pad && (port === 'clk' || port === 'rx'))?.port;
}

/**
 * All that the PLL can make of a board's clock, with its phase detector and its VCO in range however far off that
 * clock may be. Of the dividers that give one frequency, the lowest come first.
 */
export function pllSettings(board: Board): PllSetting[] {
  const [inputHz, tolerance] = [board.clockHz, getClockTolerance(board)];
  const settings: PllSetting[] = [];
  for (let divr = 0; divr < 16; divr++) {
    const detectorHz = inputHz / (divr + 1);
    const filterRange = 1 + FILTER_STEPS_HZ.filter((step) => detectorHz >= step).length;
    for (let divf = 0; divf < 128; divf++) {
      if (!within(detectorHz, INPUT_HZ, tolerance) || !within(detectorHz * (divf + 1), VCO_HZ, tolerance)) continue;
      for (let divq = 1; divq <= 6; divq++) {
        const hz = pllOutputHz(inputHz, { divr, divf, divq });
        if (within(hz, PLL_OUTPUT_HZ)) settings.push({ hz, divr, divf, divq, filterRange });
      }
    }
  }
  return settings;
}

export function pllOutputHz(inputHz: number, { divr, divf, divq }: Pick<PllSetting, 'divr' | 'divf' | 'divq'>): number {
  return (inputHz * (divf + 1)) / ((divr + 1) * 2 ** divq);
}
