import type { MemoryLayout } from '../../common/wasm/assemble.js';
import {
  type WasmExpr,
  add,
  and,
  get,
  load,
  set,
  shiftLeft,
  shiftRight,
  store,
  when,
  xor,
} from '../../common/wasm/text.js';
import type { Ram, RamPort } from './ram.js';
import type { StateBank } from './registers.js';
import type { Action } from './schedule.js';

const gather = (bits: readonly WasmExpr[], stride = 1): WasmExpr =>
  add(bits.map((bit, index) => shiftLeft(bit, index * stride)));
const wordOffset = (address: readonly WasmExpr[]): WasmExpr => shiftLeft(gather(address.slice(0, 8)), 1);
const firstBit = (address: readonly WasmExpr[]): WasmExpr => gather(address.slice(8));
const strideOf = ({ data }: RamPort): number => 16 / data.length;

/** Reads the RAM at `base` into `output`, ANDed with the word at `readMask`. Uses the local `word`. */
export function ramRead({ read }: Ram, base: number, output: StateBank, readMask: number): Action {
  const bit = (index: number): WasmExpr => and([shiftRight(get('word'), index * strideOf(read)), 1]);
  return {
    enable: read.enable,
    reads: read.address,
    write: (address) => [
      set('word', and([shiftRight(load(16, base, wordOffset(address)), firstBit(address)), load(32, readMask)])),
      ...read.data.map((_, index) => store(8, output.next + index, bit(index))),
    ],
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
    reads: [...write.address, ...write.data, ...write.mask],
    write(values) {
      const [address, bits] = [values.slice(0, write.address.length), values.slice(write.address.length)];
      return [
        store(32, offset, wordOffset(address)),
        store(32, data, shiftLeft(gather(bits.slice(0, write.data.length), stride), firstBit(address))),
        store(32, changes, shiftLeft(xor([lanes, gather(bits.slice(write.data.length))]), firstBit(address))),
      ];
    },
    commit: when(load(32, changes), [
      store(16, base, xor([old, and([xor([old, load(32, data)]), load(32, changes)])]), load(32, offset)),
      store(32, changes, 0),
      then,
    ]),
  };
}
