import type { MemoryLayout } from '../../common/wasm/assemble.js';
import { add, and, get, load, set, shiftLeft, shiftRight, store, when, xor } from '../../common/wasm/text.js';
import type { WasmExpr } from '../../common/wasm/text.js';
import { WORD_BITS, listAddress, type Ram, type RamPort } from '../circuit.js';
import type { StateBank } from './registers.js';
import type { Action } from './schedule.js';

const gather = (bits: readonly WasmExpr[], stride = 1): WasmExpr =>
  add(bits.map((bit, index) => shiftLeft(bit, index * stride)));
/** Splits the values of a port's address into the word's offset in bytes, and the first bit in it. */
const decode = ({ word: { length } }: RamPort, address: readonly WasmExpr[]): [WasmExpr, WasmExpr] => [
  shiftLeft(gather(address.slice(0, length)), 1),
  gather(address.slice(length)),
];
const strideOf = ({ data }: RamPort): number => WORD_BITS / data.length;

/** Reads the RAM at `base` into `output`, ANDed with the word at `readMask`. Uses the local `word`. */
export function ramRead({ read }: Ram, base: number, output: StateBank, readMask: number): Action {
  const bit = (index: number): WasmExpr => and([shiftRight(get('word'), index * strideOf(read)), 1]);
  return {
    enable: read.enable,
    reads: listAddress(read),
    write(address) {
      const [offset, firstBit] = decode(read, address);
      const word = set('word', and([shiftRight(load(16, base, offset), firstBit), load(32, readMask)]));
      return [word, ...read.data.map((_, index) => store(8, output.next + index, bit(index)))];
    },
  };
}

/** The write is deferred to `commit`, so that a read on the same edge sees the old word. `then` follows it. */
export function ramWrite(
  { write }: Ram,
  base: number,
  then: string,
  layout: MemoryLayout,
): Action & { readonly commit: string } {
  const [offset, changes, data] = [layout.reserve(4), layout.reserve(4), layout.reserve(4)];
  const old = load(16, base, load(32, offset));
  const stride = strideOf(write);
  const lanes = write.data.reduce((bits, _, lane) => bits | (1 << (lane * stride)), 0);
  return {
    enable: write.enable,
    reads: [...listAddress(write), ...write.data, ...write.mask],
    write(values) {
      const { length } = listAddress(write);
      const [[wordOffset, firstBit], bits] = [decode(write, values.slice(0, length)), values.slice(length)];
      return [
        store(32, offset, wordOffset),
        store(32, data, shiftLeft(gather(bits.slice(0, write.data.length), stride), firstBit)),
        store(32, changes, shiftLeft(xor([lanes, gather(bits.slice(write.data.length))]), firstBit)),
      ];
    },
    commit: when(load(32, changes), [
      store(16, base, xor([old, and([xor([old, load(32, data)]), load(32, changes)])]), load(32, offset)),
      store(32, changes, 0),
      then,
    ]),
  };
}
