// One pass of the design, as its source has it, through the cycles that led to a mismatch.

import type { Net } from '../../../fpga/circuit.js';
import type { NamedCircuit } from '../../../fpga/inside/signals.js';
import { bitOf } from '../../../vectors/ports.js';
import type { InnerRequest } from '../../../vectors/vcd/inner.js';
import type { InnerValues, Vector } from '../../../vectors/vector.js';
import { listCycles, type Failed } from './course.js';
import { SignalReplay } from './replay.js';
import { Tracer, type Difference, type Moment } from './tracer.js';

/** Gives the other side's inner values for each cycle. `request` names the signals that feed the wrong output. */
export type OtherSide = (
  request: InnerRequest,
) => (vector: Vector) => InnerValues | undefined | Promise<InnerValues | undefined>;

/** A cycle's values by net, and by signal the last change up to it. */
export interface Snapshot {
  readonly values: Uint8Array;
  readonly lastChanges: readonly (Moment | undefined)[];
}

export interface Trace {
  readonly replay: SignalReplay;
  readonly tracer: Tracer;
  readonly wrongNets: readonly Net[];
  /** The signals that can reach those, and those of them that the other side has. */
  readonly cone: readonly number[];
  readonly compared: ReadonlySet<number>;
  /** The difference that was on a wrong bit in the wrong cycle, at which `replay` stands. */
  readonly last?: Difference;
  /** The wrong cycle, and the one before it in its run. */
  readonly now: Snapshot;
  readonly before?: Snapshot;
  readonly readAsLow: ReadonlySet<number>;
  /** Makes the same pass, with an x in some of the other side's signals read as 0. */
  readonly again: (readAsLow: readonly number[]) => Promise<Trace>;
}

/** With no `other`, the other side is the dump that the stimulus comes from, if it does. */
export async function traceSource(
  failed: Failed,
  circuit: NamedCircuit,
  wrongBits: bigint,
  other?: OtherSide,
  readAsLow: ReadonlySet<number> = new Set(),
): Promise<Trace> {
  const replay = new SignalReplay(circuit);
  const tracer = new Tracer(replay, readAsLow);
  const wrongNets = circuit.outputs.get('outputs')!.filter((_, bit) => bitOf(wrongBits, bit));
  const cone = [
    ...new Set([...wrongNets.flatMap((net) => replay.signalsOn[net] ?? []), ...replay.listFeeding(wrongNets)]),
  ];
  // A signal is compared whole, so what feeds its other bits is compared too.
  const wanted = new Set(cone);
  const listWanted = (): Net[] => [...wrongNets, ...[...wanted].flatMap((signal) => replay.listNets(signal))];
  for (let known = 0; known < wanted.size;) {
    known = wanted.size;
    for (const signal of replay.listFeeding(listWanted())) wanted.add(signal);
  }
  replay.simulator.graph.narrowTo(listWanted());
  const request = {
    signals: circuit.signals.map(({ name, nets }, index) =>
      wanted.has(index) ? { name, width: nets.length } : undefined,
    ),
  };
  const readOther = other?.(request);

  const [compared, lastChanges] = [
    new Set<number>(),
    new Array<Moment | undefined>(circuit.signals.length).fill(undefined),
  ];
  let [isSampled, last] = [false, undefined as Difference | undefined];
  const snapshots: Snapshot[] = [];
  replay.onClock = (changed) => {
    if (changed) tracer.noteChanges(changed);
    tracer.follow(changed !== undefined && isSampled);
    if (!changed) return;
    if (tracer.moment.position > 0) for (const signal of changed) lastChanges[signal] = tracer.moment;
    const { run, cycle } = tracer.moment;
    if (run !== failed.mismatch.run || cycle < failed.mismatch.cycle - 1) return;
    snapshots.unshift({ values: replay.simulator.values.slice(), lastChanges: [...lastChanges] });
    last = tracer.findOldest(wrongNets);
  };
  for await (const cycles of listCycles(failed, other ? { signals: [] } : request)) {
    for (const [vector, moment] of cycles) {
      const inner = readOther ? await readOther(vector) : vector.inner;
      if (inner) tracer.observe(inner);
      if (inner && !isSampled) for (const signal of inner.signals) compared.add(signal);
      [isSampled, tracer.moment] = [inner !== undefined, moment];
      replay.step(vector);
    }
  }
  const again: Trace['again'] = (signals) => traceSource(failed, circuit, wrongBits, other, new Set(signals));
  return {
    replay,
    tracer,
    wrongNets,
    cone,
    compared,
    last,
    now: snapshots[0]!,
    before: snapshots[1],
    readAsLow,
    again,
  };
}

/** The synthesised netlist as the other side. */
export function compareWithNetlist(netlist: NamedCircuit): OtherSide {
  return (request) => {
    const byName = new Map(request.signals.map((signal, index) => [signal?.name, index]));
    const replay = new SignalReplay(netlist);
    let values: InnerValues | undefined;
    replay.onClock = (changed) => {
      if (!changed) return;
      const own = [...changed].filter((signal) => byName.has(netlist.signals[signal]!.name));
      values = {
        signals: own.map((signal) => byName.get(netlist.signals[signal]!.name)!),
        digits: own.map((signal) => replay.read(signal)),
      };
    };
    return (vector) => {
      replay.step(vector);
      return values;
    };
  };
}
