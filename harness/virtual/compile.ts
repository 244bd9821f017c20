import { Layout } from '../wasm/assemble.js';
import { groups } from '../lists.js';
import { type Value, add, copy, get, load, locals, repeat, set, store, when } from '../wasm/text.js';
import { writeBlocks } from './blocks.js';
import type { Circuit } from './circuit.js';
import { HIGH, LOW, type Net } from './logic.js';
import { reading, writing } from './ram-code.js';
import { RAM_WORDS } from './ram.js';
import { bankActions, banksOf, register } from './registers.js';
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

export function compile(circuit: Circuit, driven: readonly Net[], watched: readonly Net[]): Compiled {
  const layout = new Layout();
  const banks = banksOf(circuit.flipFlops).map((bank) => ({
    bank,
    state: register(
      bank[0].enable,
      bank.map(({ q }) => q),
      layout,
    ),
  }));
  const rams = circuit.rams.map((ram) => ({
    ram,
    base: layout.reserve(2 * RAM_WORDS),
    state: register(ram.read.enable, ram.read.data, layout),
  }));
  const ramGate = layout.reserve(4);
  const stateEnd = layout.size;
  const inputs = layout.reserve(MOST_CLOCKS * driven.length);
  const outputs = layout.reserve(MOST_CLOCKS * watched.length);

  const registers = [...banks, ...rams].map(({ state }) => state);
  const writes = rams.map(({ ram, base }) => writing(ram, base, layout));
  const commits = [
    ...registers.map(({ enable, bits, present, next }) => ({ enable, code: copy(present, next, bits.length) })),
    ...writes.map(({ enable, commit }) => ({ enable, code: [commit] })),
  ].filter(({ enable }) => enable !== LOW);
  // An enable may itself be a flip-flop, which an earlier commit would change.
  const edges = groups(commits, ({ enable }) => enable).map((same) => ({ same, due: layout.reserve(1) }));

  const blocks = schedule(circuit.gates, [
    ...watched.map((net, index): Action => ({
      enable: HIGH,
      reads: [net],
      write: ([level]) => [store(8, outputs + index, level!, get('output'))],
    })),
    ...edges.map(({ same, due }): Action => ({
      enable: HIGH,
      reads: [same[0].enable],
      write: ([level]) => [store(8, due, level!)],
    })),
    ...banks.flatMap(({ bank, state }) => bankActions(bank, state)),
    ...rams.map(({ ram, base, state }) => reading(ram, base, state, ramGate)),
    ...writes,
  ]);
  const sources = new Map<Net, Value>([
    ...registers.flatMap(({ bits, present }) => bits.map((net, bit) => [net, load(8, present + bit)] as const)),
    ...driven.map((net, index) => [net, load(8, inputs + index, get('input'))] as const),
  ]);
  const { code, names } = writeBlocks(blocks, circuit.gates, sources, layout);

  const clock = [
    ...code,
    ...edges.map(({ same, due }) =>
      when(
        load(8, due),
        same.flatMap((commit) => commit.code),
      ),
    ),
    set('input', add([get('input'), driven.length])),
    set('output', add([get('output'), watched.length])),
  ];
  const functions = `(func (export "run") (param $clocks i32) ${locals(['input', 'output', 'word', ...names])}
    ${repeat(clock, 'clocks', add([get('clocks'), -1]))})`;
  return { functions, layout, stateEnd, rams: rams.map(({ base }) => base), ramGate, driven: inputs, watched: outputs };
}
