// The waveforms of a soak's failure, however late. A second bitstream runs the soak again up to shortly before it, and
// shows the host all its state. The host goes on from there.

import { setImmediate } from 'node:timers/promises';
import { BLOCK_CYCLES, strides, type Target } from '../../../board/target.js';
import { InputError, messageOf, RigError } from '../../../common/errors.js';
import { count as listNumbers } from '../../../common/lists.js';
import { trackProgress } from '../../../common/progress.js';
import type { TaskOptions } from '../../../common/task.js';
import { writeOutput, type OtherFiles } from '../../../common/text/write.js';
import { addMonitor, DESIGN_PREFIX, shellPorts, type Monitored } from '../../../fpga/checks/monitor.js';
import { listChecks, withRegistersKept } from '../../../fpga/checks/read.js';
import type { Net } from '../../../fpga/circuit.js';
import { cycleShapeOf } from '../../../fpga/dut.js';
import { buildCircuit } from '../../../fpga/ice40/build-circuit.js';
import { synthesiseForBoard } from '../../../fpga/ice40/synthesise.js';
import type { ToolOptions } from '../../../fpga/ice40/toolchain.js';
import type { Graph } from '../../../fpga/inside/graph.js';
import { loadSourceCircuit, type NamedCircuit } from '../../../fpga/inside/signals.js';
import { listNets, readModule } from '../../../fpga/netlist.js';
import type { UserModule } from '../../../fpga/user/load.js';
import { bitOf, widthOf } from '../../../vectors/ports.js';
import { drawInputs } from '../../../vectors/random.js';
import { formatTrace, type CycleRecord } from '../../../vectors/trace.js';
import { traceVcd, type InnerSignals } from '../../../vectors/write-vcd.js';
import { SignalReplay } from '../cause/replay.js';
import { startSteering } from './soak.js';
import { countStatusBits, listServiceCycles, parseStatus, readBack } from './status.js';

const CYCLES_SHOWN = 1024;
/** With the least share of cycles that a soak goes on with, two blocks have as many as are shown. */
const LEAD_CLOCKS = 2 * BLOCK_CYCLES;

export interface LateFailure extends ToolOptions, TaskOptions {
  readonly module: UserModule;
  readonly seed: number;
  readonly cycle: number;
  /** The end of the block in which it failed. */
  readonly clocks: number;
  /** Builds a design, and gets it onto the board that had the failure. */
  readonly open: (dut: UserModule) => Promise<Target>;
}

/** Gives a sentence on where the values come from, or on why there are none. The failure stands either way. */
export async function writeFailureWaveforms(file: string, failure: LateFailure, others: OtherFiles): Promise<string> {
  try {
    const { vcd, replay } = await traceFailure(failure);
    await writeOutput(file, vcd, others);
    return replay;
  } catch (error) {
    return `There are no waveforms: ${messageOf(error)}`;
  }
}

async function traceFailure(failure: LateFailure): Promise<{ vcd: string; replay: string }> {
  const { seed, cycle: last, clocks } = failure;
  const dut = await withStateShown(failure);
  const monitored = await addMonitor(dut, failure, failure);
  const { circuit, state } = await nameRegisters(monitored, failure.module, failure);
  const replay = new SignalReplay(circuit);
  replay.step({ first: true, ...listServiceCycles(dut).steer });

  const from = Math.max(0, clocks - BLOCK_CYCLES - LEAD_CLOCKS);
  let cycle = 0;
  if (from > 0) {
    const target = await failure.open(dut);
    const fetched = await fetchState(target, dut, from, state, replay.simulator.graph, failure).finally(() =>
      target.close(),
    );
    replay.simulator.restore(fetched.values);
    cycle = fetched.cycles;
  }

  const { signals } = circuit;
  const [draw, inputBits] = [drawInputs(widthOf(shellPorts(dut).inputs), seed, from), widthOf(dut.ports.inputs)];
  const [records, snapshots]: [CycleRecord[], string[][]] = [[], []];
  let values: string[] = [];
  replay.onClock = (changed) => {
    if (changed && cycle > last - CYCLES_SHOWN) values = signals.map((_, signal) => replay.read(signal));
  };
  let hasFailed = false;
  for (let clock = from; clock < clocks && cycle <= last && !hasFailed; clock++) {
    if (clock % 4096 === 0) await setImmediate(failure.signal?.throwIfAborted());
    replay.step({ first: false, inputs: draw() });
    const word = replay.outputs;
    if (!bitOf(word, inputBits)) continue;
    hasFailed = word >> BigInt(inputBits + 1) !== 0n;
    if (cycle > last - CYCLES_SHOWN) {
      records.push({ cycle, inputs: BigInt.asUintN(inputBits, word), expected: 0n, rows: [] });
      snapshots.push(values);
    }
    cycle++;
  }
  if (!hasFailed || cycle !== last + 1)
    throw new RigError(`the host's replay does not fail in cycle ${last} as the board did.`);

  const inside: InnerSignals = {
    signals: signals.map(({ name, nets }) => ({ name, width: nets.length, isClock: false })),
    step(_, write) {
      snapshots.shift()!.forEach((digits, signal) => write(signal, digits));
      return true;
    },
    describe: () => '',
  };
  const start = from > 0 ? 'the state that it read from the board' : 'reset';
  return {
    vcd: formatTrace(traceVcd({ ports: { ...dut.ports, outputs: [] }, rows: [] }, undefined, inside), records),
    replay: `The waveforms of cycles ${records[0]!.cycle} to ${last} come from the host's replay from ${start}, which failed in the same cycle.`,
  };
}

async function withStateShown({ module, ...options }: LateFailure): Promise<UserModule> {
  const checks = { ...module.checks!, sources: withRegistersKept(module.checks!.sources) };
  const { netlist, top, dsps, sprams } = await synthesiseForBoard({ ...module, checks }, options, options);
  const isLate = options.clocks > BLOCK_CYCLES + LEAD_CLOCKS;
  if (isLate && dsps + sprams > 0)
    throw new InputError('the state of a DSP or an SPRAM cannot be read from the board.');
  const list = listChecks(await readModule(netlist, top), module.locate, { userFiles: module.files, at: module.at });
  return { ...module, checks: { ...checks, list }, showsState: true };
}

/** The circuit's outputs are the design's inputs, whether they were applied, and which assertions they broke. */
async function nameRegisters(
  { builder, inputs, design, monitor, state }: Monitored,
  module: UserModule,
  options: ToolOptions & TaskOptions,
): Promise<{ circuit: NamedCircuit; state: readonly Net[] }> {
  const driven = new Set(['0', '1', ...[...builder.cells.values()].flatMap((cell) => listNets(cell, 'output'))]);
  const ports = new Set(module.wiring.outputs.map(({ port }) => port));
  const source = await loadSourceCircuit({ dut: module, toolchain: options.toolchain, clockHz: 0 }, options);
  const named = source.signals
    .filter(({ kind, name }) => kind === 'register' || kind === 'word' || ports.has(name))
    .flatMap((signal) => {
      const bits = builder.netnames[DESIGN_PREFIX + signal.name]?.bits.map((bit) => builder.resolve(bit));
      return bits?.length === signal.nets.length ? { signal, bits } : [];
    });
  const failing = monitor('enabled').map((enabled, at) =>
    builder.lut([enabled, monitor('holds')[at]!], (a, b) => a & ~b),
  );
  const outputs = [...design('inputs'), ...monitor('dut_step'), ...failing];
  const probes = named.flatMap(({ bits }) => bits);
  const circuit = buildCircuit(builder.finish(inputs, { outputs, probes, state: [...state] }));
  const left = [...circuit.outputs.get('probes')!];
  const signals = named.map(({ signal, bits }) => ({
    ...signal,
    nets: left.splice(0, bits.length).map((net, at) => (driven.has(bits[at]!) ? net : undefined)),
  }));
  return { circuit: { ...circuit, signals, cycle: cycleShapeOf(module) }, state: circuit.outputs.get('state')! };
}

/** Runs the soak for so many clocks, and gives the cycles that it has had and the value of each net that is state. */
async function fetchState(
  target: Target,
  dut: UserModule,
  clocks: number,
  state: readonly Net[],
  { memories }: Graph,
  failure: LateFailure,
): Promise<{ cycles: number; values: Map<Net, number> }> {
  const progress = trackProgress(failure, 'Soaked again', (done) => done / clocks);
  await startSteering(target, dut, failure.seed);
  for await (const { cycles } of target.resumeSoak(failure.seed, 0, strides(0, clocks))) progress(cycles);

  const { rewind, steer } = listServiceCycles(dut);
  // The counters' carries come to rest in these.
  await target.resume([rewind, rewind, rewind]);
  const [bits = []] = await readBack(target, dut, state.length + countStatusBits(dut), [rewind]);
  const values = new Map(state.map((net, index) => [net, bits[index]!]));

  const reads = memories.flatMap((memory) => memory.reads);
  const addresses = listNumbers(Math.max(0, ...reads.map(({ address }) => 2 ** address.length)));
  const sweeps = await readBack(
    target,
    dut,
    reads.flatMap(({ data }) => data).length,
    addresses.map(() => steer),
  );
  for (const [word, sweep] of sweeps.entries()) {
    for (const port of reads) {
      // The bits that choose among a word's parts are the highest on the chip, and the first in a port.
      const narrow = port.address.length - 8;
      const weights = port.weights.filter((_, at) => (word >> (at < narrow ? at + 8 : at - narrow)) & 1);
      const base = weights.reduce((sum, weight) => sum + weight, port.memory.first);
      for (const place of port.places) values.set(base + place, sweep.shift()!);
    }
  }
  return { cycles: parseStatus(dut, bits.slice(state.length)).steps - 1, values };
}
