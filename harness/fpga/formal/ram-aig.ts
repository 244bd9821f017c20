// An SB_RAM40_4K as an AIG: a flip-flop for each bit that can be written, and a constant for each of the others.
import { pinOf } from '../cells.js';
import type { Bit, Cell } from '../netlist.js';
import { HIGH, LOW, not, type Aig, type Literal } from './aig.js';

const WORDS = 256;
const WORD_BITS = 16;

/** The low eight address bits pick a word. A narrow port has a lane for each group of its bits, and the rest pick in that. */
function portOf(cell: Cell, side: 'R' | 'W'): { address: Bit[]; data: Bit[]; bitsInLane: number } {
  const mode = parseInt(cell.parameters[side === 'R' ? 'READ_MODE' : 'WRITE_MODE'] ?? '0', 2);
  const pin = (name: string, index: number): Bit => cell.connections[side + name]?.[index] ?? '0';
  return {
    address: Array.from({ length: 8 + mode }, (_, index) => pin('ADDR', index)),
    data: Array.from({ length: WORD_BITS >> mode }, (_, lane) => pin('DATA', (lane << mode) + [0, 0, 1, 3][mode]!)),
    bitsInLane: 1 << mode,
  };
}

function startsHigh({ parameters }: Cell, word: number, bit: number): boolean {
  const digits = parameters[`INIT_${(word >> 4).toString(16).toUpperCase()}`] ?? '';
  return digits.at(-1 - (word % 16) * WORD_BITS - bit) === '1';
}

/** Puts the read register into `nets`. The function that it returns connects the RAM's inputs. */
export function ramAig(aig: Aig, cell: Cell, nets: Map<Bit, Literal>): (read: (net: Bit) => Literal) => void {
  const [reading, writing] = [portOf(cell, 'R'), portOf(cell, 'W')];
  const register = reading.data.map(() => aig.flipFlop());
  reading.data.forEach((net, lane) => typeof net === 'number' && nets.set(net, register[lane]!));

  return (read) => {
    const enable = (side: string): Literal =>
      aig.and(read(pinOf(cell, `${side}E`)), read(pinOf(cell, `${side}CLKE`, '1')));
    const written = aig.decode(writing.address.map(read), enable('W'));
    const columns = Array.from({ length: WORD_BITS }, (_, bit) => {
      const data = read(writing.data[Math.floor(bit / writing.bitsInLane)]!);
      const masked = writing.bitsInLane === 1 ? read(cell.connections.MASK?.[bit] ?? '0') : LOW;
      return Array.from({ length: WORDS }, (_, word) => {
        const write = aig.and(written[(bit % writing.bitsInLane) * WORDS + word]!, not(masked));
        const initial = startsHigh(cell, word, bit);
        if (write === LOW) return initial ? HIGH : LOW;
        const stored = aig.flipFlop(initial);
        aig.setNext(stored, aig.mux(write, data, stored));
        return stored;
      });
    });
    // A read on the edge of a write sees the old word.
    register.forEach((stored, lane) => {
      const entries = columns.slice(lane * reading.bitsInLane, (lane + 1) * reading.bitsInLane).flat();
      aig.setNext(stored, aig.mux(enable('R'), aig.select(reading.address.map(read), entries), stored));
    });
  };
}
