// Compiled, levelised, cycle-based simulation. The netlist becomes one WebAssembly loop whose body is a clock cycle:
// the regions that are awake work out their next state, and then commit it. Delays are not modelled.

import { chunks } from '../../common/lists.js';
import { MemoryLayout } from '../../common/wasm/assemble.js';
import { add, and, apply, get, load, locals, or, repeat, set, store, when, xor } from '../../common/wasm/text.js';
import type { WasmExpr } from '../../common/wasm/text.js';
import { HIGH, type Net, type Circuit, type FlipFlop } from '../circuit.js';
import { emitBlocks } from './block-code.js';
import { VECTOR_BYTES, commitCode, wake } from './commit-code.js';
import { commonGate } from './gate.js';
import { ramRead, ramWrite } from './ram-code.js';
import { findCone, stateNets, type Region } from './region.js';
import { bankActions, groupIntoBanks, type StateBank } from './registers.js';
import { schedule, type Action } from './schedule.js';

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

/** A region with its place in memory. */
interface LaidOut extends Region, StateBank {
  readonly banks: readonly [FlipFlop, ...FlipFlop[]][];
  readonly bits: readonly Net[];
  readonly cone: ReadonlySet<Net>;
  /** Its bit in the locals `awake` and `woken`, or 0 if it never sleeps. */
  readonly flag: number;
}

interface RegionCode {
  readonly flag: number;
  readonly evaluate: readonly string[];
  readonly commit: readonly string[];
  /** The names of the function's locals. */
  readonly names: readonly string[];
}

/** Most regions sleep in most clocks, so one test skips several. */
const REGIONS_PER_TEST = 4;

/** `parts` hold all the state between them. The first never sleeps, and so it is also what gives the watched nets. */
export function compile(
  circuit: Circuit,
  parts: readonly Region[],
  driven: readonly Net[],
  watched: readonly Net[],
): CompiledCircuit {
  const layout = new MemoryLayout();
  const regions = parts.map((region, index): LaidOut => {
    const banks = groupIntoBanks(region.flipFlops);
    const bits = stateNets({ ...region, flipFlops: banks.flat() });
    const bytes = VECTOR_BYTES * Math.ceil(bits.length / VECTOR_BYTES);
    const [present, next] = [layout.reserve(bytes), layout.reserve(bytes)];
    const cone = findCone(circuit.luts, region, index === 0 ? watched : []);
    return { ...region, banks, bits, present, next, cone, flag: index === 0 ? 0 : 1 << index };
  });
  const bases = new Map(circuit.rams.map((ram) => [ram, layout.reserve(2 * ram.initial.length)]));
  const readMask = layout.reserve(4);
  const stateEnd = layout.size;
  // Each clock looks at the inputs of the next.
  const inputs = layout.reserve((MAX_CLOCKS + 1) * driven.length);
  const outputs = layout.reserve(MAX_CLOCKS * watched.length);

  const input = (index: number): WasmExpr => load(8, inputs + index, get('input'));
  const sources = new Map<Net, WasmExpr>([
    ...regions.flatMap(({ bits, present }) => bits.map((net, bit) => [net, load(8, present + bit)] as const)),
    ...driven.map((net, index) => [net, input(index)] as const),
  ]);
  const samples = watched.map((net, index): Action => ({
    enable: HIGH,
    reads: [net],
    write: ([level]) => [store(8, outputs + index, level!, get('output'))],
  }));
  const readersOf = (net: Net): number => flagsOf(regions.filter(({ cone }) => cone.has(net)));

  function codeOf(region: LaidOut): RegionCode {
    const { banks, bits, cone, flag } = region;
    const from = (net: Net): StateBank => ({
      present: region.present + bits.indexOf(net),
      next: region.next + bits.indexOf(net),
    });
    const writes = region.ramWrites.map((ram) =>
      ramWrite(ram, bases.get(ram)!, wake(flagsOf(regions.filter(({ ramReads }) => ramReads.includes(ram)))), layout),
    );
    const actions = [
      ...(flag === 0 ? samples : []),
      ...banks.flatMap((bank) => bankActions(bank, from(bank[0].q))),
      ...region.ramReads.map((ram) => ramRead(ram, bases.get(ram)!, from(ram.read.data[0]!), readMask)),
      ...writes,
    ];
    const luts = new Map([...circuit.luts].filter(([net]) => cone.has(net)));
    const gate = commonGate(
      luts,
      actions.map(({ enable }) => enable),
    );
    const { code, names } = emitBlocks(schedule(luts, actions, gate), gate.net, luts, sources, layout);
    const commits = [...commitCode(region, bits.map(readersOf), layout), ...writes.map(({ commit }) => commit)];
    return { flag, evaluate: code, commit: commits, names };
  }

  const codes = regions.map(codeOf);
  const wokenByInputs = driven.map((net, index) =>
    readersOf(net) === 0 ? 0 : apply('i32.mul', xor([input(index), input(index + driven.length)]), readersOf(net)),
  );
  const clock = [
    ...whereAwake(codes, 'evaluate'),
    set('woken', or(wokenByInputs)),
    ...whereAwake(codes, 'commit'),
    set('awake', get('woken')),
    set('input', add([get('input'), driven.length])),
    set('output', add([get('output'), watched.length])),
  ];
  const names = new Set(['input', 'output', 'word', 'awake', 'woken', ...codes.flatMap(({ names }) => names)]);
  // Between calls the state and the inputs may be changed, so a call starts with every region awake.
  const functions = `(func (export "run") (param $clocks i32) ${locals([...names])}
    ${set('awake', -1)}
    ${repeat(clock, 'clocks', add([get('clocks'), -1]))})`;
  return { functions, layout, stateEnd, rams: [...bases.values()], readMask, driven: inputs, watched: outputs };
}

function flagsOf(regions: readonly { readonly flag: number }[]): number {
  return regions.reduce((flags, { flag }) => flags | flag, 0);
}

function whereAwake([first, ...others]: readonly RegionCode[], phase: 'evaluate' | 'commit'): string[] {
  const ifAwake = (flags: number, code: readonly string[]): string => when(and([get('awake'), flags]), code);
  const sleepers = chunks(others, REGIONS_PER_TEST).map((group) =>
    ifAwake(
      flagsOf(group),
      group.map((region) => ifAwake(region.flag, region[phase])),
    ),
  );
  return [...first![phase], ...sleepers];
}
