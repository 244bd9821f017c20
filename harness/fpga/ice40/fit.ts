import { DesignError } from '../../common/errors.js';
import type { Ports } from '../../vectors/ports.js';
import type { Board } from '../boards/board.js';
import { cycleBits } from '../shell.js';

/** As nextpnr counts them: the smaller chips of a family have the die of the largest. */
export const LOGIC_CELLS: Record<Board['device'], number> = {
  ...{ lp1k: 1280, hx1k: 1280, lp4k: 7680, hx4k: 7680, lp8k: 7680, hx8k: 7680 },
  ...{ up3k: 5280, up5k: 5280, u1k: 3520, u2k: 3520, u4k: 3520 },
};

/** Each flip-flop takes a logic cell. This refuses in no time what the tools would take minutes to give up on. */
export function checkFlipFlopsFit(flipFlops: number, ports: Ports, board: Board): void {
  const { inputBits, outputBits } = cycleBits(ports);
  // A bit of the signature for each output, and one of the input register and four of the generator for each input.
  const shell = outputBits + 5 * inputBits;
  if (flipFlops + shell <= LOGIC_CELLS[board.device]) return;
  throw new DesignError(
    `${ports.name} does not fit ${board.name}: it has ${flipFlops} flip-flops and its test shell over ${shell}, and ` +
      `the ${board.device.toUpperCase()} has ${LOGIC_CELLS[board.device]} logic cells. ` +
      'Try a larger --board or another --arch.',
  );
}
