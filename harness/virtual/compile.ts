import { Layout } from '../wasm/assemble.js';
import { type Value, add, and, repeat, get, load, locals, or, set, shiftLeft, shiftRight } from '../wasm/text.js';
import { store, when, xor } from '../wasm/text.js';
import type { Circuit } from './circuit.js';
import { formulaOf } from './formula.js';
import { HIGH, type Net } from './logic.js';
import { RAM_WORDS, type Ram, type RamPort } from './ram.js';
import { type Action, schedule } from './schedule.js';

/** The most clocks in one call of `run`. */
export const MOST_CLOCKS = 4096;

/** A circuit as a function `run(clocks)`, with the addresses of what it keeps in memory. */
export interface Compiled {
  readonly functions: string;
  readonly layout: Layout;
  /** The circuit's whole state is the memory below this address. */
  readonly stateEnd: number;
  readonly rams: readonly number[];
  /** A word that every read of a RAM is ANDed with. */
  readonly ramGate: number;
  /** Waveforms: for each clock, a byte for each driven or watched net, as it is just before the rising edge. */
  readonly driven: number;
  readonly watched: number;
}

interface Statement extends Action {
  readonly write: () => string[];
}

export function compile(circuit: Circuit, driven: readonly Net[], watched: readonly Net[]): Compiled {
  const stateBits = [...circuit.flipFlops.map(({ q }) => q), ...circuit.rams.flatMap(({ read }) => read.data)];
  const slots = new Map(stateBits.map((net, slot) => [net, slot]));
  const layout = new Layout();
  // A clock reads `present` and writes `next`, a byte for each bit, so the order of its work does not matter.
  const present = layout.reserve(slots.size);
  const next = layout.reserve(slots.size);
  const rams = circuit.rams.map(() => layout.reserve(2 * RAM_WORDS));
  const ramGate = layout.reserve(4);
  const stateEnd = layout.size;
  const inputs = layout.reserve(MOST_CLOCKS * driven.length);
  const outputs = layout.reserve(MOST_CLOCKS * watched.length);

  const values = new Map<Net, Value>([
    ...stateBits.map((net, slot) => [net, load(8, present + slot)] as const),
    ...driven.map((net, index) => [net, load(8, inputs + index, get('input'))] as const),
  ]);
  // An input that nothing drives is low.
  const valueOf = (net: Net): Value => values.get(net) ?? +(net === HIGH);
  const gather = (nets: readonly Net[], stride = 1): Value =>
    add(nets.map((net, index) => shiftLeft(valueOf(net), index * stride)));
  const update = (net: Net, value: Value): string => store(8, next + slots.get(net)!, value);

  const wordIndex = ({ address }: RamPort): Value => shiftLeft(gather(address.slice(0, 8)), 1);
  const firstBit = ({ address }: RamPort): Value => gather(address.slice(8));
  const strideOf = ({ data }: RamPort): number => 16 / data.length;

  const reading = ({ read }: Ram, base: number): Statement => ({
    enable: read.enable,
    reads: read.address,
    write: () => [
      set('word', and([shiftRight(load(16, base, wordIndex(read)), firstBit(read)), load(32, ramGate)])),
      ...read.data.map((net, index) => update(net, and([shiftRight(get('word'), index * strideOf(read)), 1]))),
    ],
  });
  // Writes are put off until every read has seen the old word.
  const writes: string[] = [];
  const writing = ({ write }: Ram, base: number): Statement => {
    const pending = layout.reserve(16);
    const [index, mask, data] = [pending, pending + 4, pending + 8];
    const old = load(16, base, load(32, index));
    const merged = xor([old, and([xor([old, load(32, data)]), load(32, mask)])]);
    const lanes = write.data.reduce((bits, _, lane) => bits | (1 << (lane * strideOf(write))), 0);
    return {
      enable: write.enable,
      reads: [...write.address, ...write.data, ...write.mask],
      write: () => {
        writes.push(when(valueOf(write.enable), [store(16, base, merged, load(32, index))]));
        return [
          store(32, index, wordIndex(write)),
          store(32, mask, shiftLeft(xor([lanes, gather(write.mask)]), firstBit(write))),
          store(32, data, shiftLeft(gather(write.data, strideOf(write)), firstBit(write))),
        ];
      },
    };
  };

  const blocks = schedule<Statement>(circuit.gates, [
    ...watched.map((net, index) => ({
      enable: HIGH,
      reads: [net],
      write: () => [store(8, outputs + index, valueOf(net), get('output'))],
    })),
    ...circuit.flipFlops.map(({ enable, d, q }) => ({ enable, reads: [d], write: () => [update(q, valueOf(d))] })),
    ...circuit.rams.flatMap((ram, index) => [reading(ram, rams[index]!), writing(ram, rams[index]!)]),
  ]);

  const exported = new Set(
    blocks.flatMap(({ gates, actions }) => {
      const own = new Set(gates);
      const reads = [...gates.flatMap((net) => circuit.gates.get(net)!.inputs), ...actions.flatMap((a) => a.reads)];
      return reads.filter((net) => !own.has(net));
    }),
  );
  const shared = layout.reserve(exported.size);
  let sharedCount = 0;
  const names = ['word'];
  const body = blocks.map(({ enables, gates, actions }, blockIndex) => {
    const statements = gates.map((net) => {
      const { table, inputs } = circuit.gates.get(net)!;
      const value = formulaOf(table, inputs.map(valueOf));
      // A local that is set on one side of a branch would cost a move on the other.
      if (blockIndex > 0 && exported.has(net)) {
        values.set(net, load(8, shared + sharedCount));
        return store(8, shared + sharedCount++, value);
      }
      names.push(`n${net}`);
      values.set(net, get(`n${net}`));
      return set(`n${net}`, value);
    });
    return when(or(enables.map(valueOf)), [...statements, ...actions.flatMap((action) => action.write())]);
  });

  const commit = Array.from({ length: Math.ceil(slots.size / 8) }, (_, index) =>
    store(64, present + 8 * index, load(64, next + 8 * index)),
  );
  const advance = [
    set('input', add([get('input'), driven.length])),
    set('output', add([get('output'), watched.length])),
  ];
  const functions = `(func (export "run") (param $clocks i32) ${locals(['input', 'output', ...names])}
    ${repeat([...body, ...writes, ...commit, ...advance], 'clocks', add([get('clocks'), -1]))})`;
  return { functions, layout, stateEnd, rams, ramGate, driven: inputs, watched: outputs };
}
