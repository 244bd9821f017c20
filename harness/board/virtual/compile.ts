// Compiled, levelised, cycle-based simulation. The netlist becomes one WebAssembly loop whose body is a clock cycle:
// LUTs are evaluated at most once, in topological order, and then all state is committed. Delays are not modelled.

import { groups } from '../../common/lists.js';
import { MemoryLayout } from '../../common/wasm/assemble.js';
import { type WasmExpr, add, copy, get, load, locals, repeat, set, store, when } from '../../common/wasm/text.js';
import { emitBlocks } from './block-code.js';
import type { ChipCircuit } from './circuit.js';
import { commonGate } from './gate.js';
import { ramRead, ramWrite } from './ram-code.js';
import { RAM_WORDS } from './ram.js';
import { bankActions, banksOf, allocateBank } from './registers.js';
import { type Action, schedule } from './schedule.js';
import { HIGH, LOW, type Net } from './structural-hashing.js';

/** The most clocks in one call of `run`. */
export const MAX_CLOCKS = 4096;

/** A circuit as a function `run(clocks)`, with the addresses of what it keeps in memory. */
export interface CompiledCircuit {
  readonly functions: string;
  readonly layout: MemoryLayout;
  /** The circuit's whole state is the memory below this address. */
  readonly stateEnd: number;
  readonly rams: readonly number[];
  /** A word that is ANDed with every RAM read. It is 0 until the RAMs wake. */
  readonly readMask: number;
  /** Waveforms: for each clock, a byte for each driven or watched net, as it is just before the rising edge. */
  readonly driven: number;
  readonly watched: number;
}

export function compile(circuit: ChipCircuit, driven: readonly Net[], watched: readonly Net[]): CompiledCircuit {
  const layout = new MemoryLayout();
  const banks = banksOf(circuit.flipFlops).map((bank) => {
    const bits = bank.map(({ q }) => q);
    return { bank, state: allocateBank(bank[0].enable, bits, layout) };
  });
  const rams = circuit.rams.map((ram) => ({
    ram,
    base: layout.reserve(2 * RAM_WORDS),
    state: allocateBank(ram.read.enable, ram.read.data, layout),
  }));
  const readMask = layout.reserve(4);
  const stateEnd = layout.size;
  const inputs = layout.reserve(MAX_CLOCKS * driven.length);
  const outputs = layout.reserve(MAX_CLOCKS * watched.length);

  const registers = [...banks, ...rams].map(({ state }) => state);
  const writes = rams.map(({ ram, base }) => ramWrite(ram, base, layout));
  const commits = [
    ...registers.map(({ enable, bits, present, next }) => ({ enable, code: copy(present, next, bits.length) })),
    ...writes.map(({ enable, commit }) => ({ enable, code: [commit] })),
  ].filter(({ enable }) => enable !== LOW);
  // Enables are sampled before any commit, as an enable may itself be a flip-flop.
  const byEnable = groups(commits, ({ enable }) => enable).map((group) => ({
    enable: group[0].enable,
    enabled: layout.reserve(1),
    code: group.flatMap(({ code }) => code),
  }));

  const gate = commonGate(
    circuit.luts,
    byEnable.map(({ enable }) => enable),
  );
  const gateOpen = layout.reserve(1);
  const sample = (net: Net, address: number): Action => ({
    enable: gate.covers(net) ? gate.net : HIGH,
    reads: [net],
    write: ([level]) => [store(8, address, level!)],
  });
  const actions = [
    ...watched.map((net, index): Action => ({
      enable: HIGH,
      reads: [net],
      write: ([level]) => [store(8, outputs + index, level!, get('output'))],
    })),
    sample(gate.net, gateOpen),
    ...byEnable.map(({ enable, enabled }) => sample(enable, enabled)),
    ...banks.flatMap(({ bank, state }) => bankActions(bank, state)),
    ...rams.map(({ ram, base, state }) => ramRead(ram, base, state, readMask)),
    ...writes,
  ];
  const sources = new Map<Net, WasmExpr>([
    ...registers.flatMap(({ bits, present }) => bits.map((net, bit) => [net, load(8, present + bit)] as const)),
    ...driven.map((net, index) => [net, load(8, inputs + index, get('input'))] as const),
  ]);
  const { code, names } = emitBlocks(schedule(circuit.luts, actions, gate), gate.net, circuit.luts, sources, layout);
  const commit = (gated: boolean): string[] =>
    byEnable
      .filter(({ enable }) => gate.covers(enable) === gated)
      .map(({ enabled, code }) => when(load(8, enabled), code));

  const clock = [
    ...code,
    ...commit(false),
    when(load(8, gateOpen), commit(true)),
    set('input', add([get('input'), driven.length])),
    set('output', add([get('output'), watched.length])),
  ];
  const bases = rams.map(({ base }) => base);
  const functions = `(func (export "run") (param $clocks i32) ${locals(['input', 'output', 'word', ...names])}
    ${repeat(clock, 'clocks', add([get('clocks'), -1]))})`;
  return { functions, layout, stateEnd, rams: bases, readMask, driven: inputs, watched: outputs };
}
