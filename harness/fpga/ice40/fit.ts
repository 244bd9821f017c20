import { DesignError } from '../../common/errors.js';
import type { Ports } from '../../vectors/ports.js';
import type { Board } from '../boards/board.js';
import { cycleBits } from '../shell.js';
import type { Synthesis } from './synthesise.js';

/** As nextpnr counts them: the smaller chips of a family have the die of the largest. */
export const LOGIC_CELLS: Record<Board['device'], number> = {
  lp1k: 1280,
  hx1k: 1280,
  lp4k: 7680,
  hx4k: 7680,
  lp8k: 7680,
  hx8k: 7680,
  up3k: 5280,
  up5k: 5280,
  u1k: 3520,
  u2k: 3520,
  u4k: 3520,
};

export const BLOCK_RAMS: Record<Board['device'], number> = {
  lp1k: 16,
  hx1k: 16,
  lp4k: 32,
  hx4k: 32,
  lp8k: 32,
  hx8k: 32,
  up3k: 30,
  up5k: 30,
  u1k: 20,
  u2k: 20,
  u4k: 20,
};

export const BLOCK_RAM_BITS = 4096;
/** In all four SPRAMs of an UltraPlus. */
export const SPRAM_BITS = 4 * 2 ** 18;

/** The chip has too few of `site`. The job, which knows the design, adds any advice other than a larger chip. */
export class DoesNotFit extends DesignError {
  constructor(
    readonly site: 'logic cells' | 'block RAMs' | 'DSP blocks' | 'SPRAMs',
    message: string,
  ) {
    super(message);
  }
}

export const hasDsps = ({ device }: Board): boolean => device.startsWith('u');
export const hasSprams = ({ device }: Board): boolean => device.startsWith('up');

/** Only an UltraPlus has SPRAM, and only it and an Ultra have DSPs. nextpnr would say that it knows no such cell. */
export function checkBlocksExist(
  { dsps, sprams }: Pick<Synthesis, 'dsps' | 'sprams'>,
  name: string,
  board: Board,
): void {
  const lacking = sprams > 0 && !hasSprams(board) ? 'SPRAM' : dsps > 0 && !hasDsps(board) && 'DSP blocks';
  if (!lacking) return;
  const remedy = 'Try --board icebreaker, or leave out --dsp and --spram.';
  throw new DesignError(
    `${name} does not fit ${board.name}: it uses ${lacking}, and the ${board.device.toUpperCase()} has none. ${remedy}`,
  );
}

/** Each flip-flop takes a logic cell. This refuses in no time what the tools would take minutes to give up on. */
export function checkFlipFlopsFit(flipFlops: number, ports: Ports, board: Board): void {
  const { inputBits, outputBits } = cycleBits(ports);
  // Even a lean shell has a register for each bit.
  const shell = outputBits + inputBits;
  if (flipFlops + shell <= LOGIC_CELLS[board.device]) return;
  throw new DoesNotFit(
    'logic cells',
    `${ports.name} does not fit ${board.name}: it has ${flipFlops} flip-flops and its test shell over ${shell}, and ` +
      `the ${board.device.toUpperCase()} has ${LOGIC_CELLS[board.device]} logic cells. Try a larger --board.`,
  );
}
