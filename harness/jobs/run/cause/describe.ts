// Turns a trace into the names, lines and habits of a `Cause`.

import { formatPosition } from '../../../common/errors.js';
import type { Net } from '../../../fpga/circuit.js';
import type { Signal } from '../../../fpga/inside/signals.js';
import { localName } from '../../../fpga/user/statements.js';
import type { Cause, WrongSignal } from '../result.js';
import { formatHabit, type Habit, type Habits } from './habits.js';
import type { Snapshot, Trace } from './trace.js';
import type { Difference } from './tracer.js';

const MAX_FEEDS = 64;
export const MAX_HABITS = 2;

// The habits that only a replay shows.
const OVERRUN =
  "is written at an index that it lacks. A simulator ignores that write, and synthesis drops the index's top bits, so " +
  'another word is written. Write only if the index is in range.';
const UNINITIALISED =
  'has no reset and no initial value. A simulator starts it at x or 0, and synthesis may choose any value, even the one ' +
  'that it is given later. Give it a reset or an initial value.';
const UNKNOWN_IN_SIMULATION =
  'is x in the simulation. An if or a case takes x for no match, and the chip has 0 or 1. Give it a reset or an initial value.';

/** Which side of a trace does what the board did: the design as its source has it, or the other. */
export type ActualSide = 'own' | 'other';

const isState = ({ kind }: Signal): boolean => kind === 'register' || kind === 'word';

function formatDigits(digits: string): string {
  if (digits.includes('x')) return /[01]/.test(digits) ? `0b${digits}` : 'x';
  const value = BigInt(`0b${digits}`);
  return digits.length > 16 ? `0x${value.toString(16)}` : `${value}`;
}

/** The origin of the difference on the wrong bits, the first time that it was one. */
export function findOrigin({ last, tracer, replay }: Trace): Difference | undefined {
  const origin = last && tracer.firstOrigins.get((last.trail[0] ?? last).signal)!.difference;
  return origin && replay.signals[origin.signal]!.kind !== 'input' ? origin : undefined;
}

/** The state that feeds a difference with nothing between that was compared. */
export function listUnseen({ replay, compared }: Trace, { nets }: Difference): Signal[] {
  const endsAt = (each: number): boolean => compared.has(each) || isState(replay.signals[each]!);
  const feeding = replay.listFeeding(nets, endsAt).filter((each) => !compared.has(each));
  return feeding.map((each) => replay.signals[each]!).filter(isState);
}

/** `run` is that of the mismatch. */
export function describeOrigin(trace: Trace, actualSide: ActualSide, habits: Habits, run: number): Cause | undefined {
  const { replay, last } = trace;
  const origin = findOrigin(trace);
  if (!origin) return undefined;
  const signal = replay.signals[origin.signal]!;
  const unseen = listUnseen(trace, origin);
  // That an output differs is no news, if nothing inside could be compared.
  const outputs = new Set(replay.circuit.outputs.get('outputs'));
  const isPort = (each: number): boolean =>
    replay.signals[each]!.kind === 'input' || replay.listNets(each).some((net) => outputs.has(net));
  if (unseen.some(({ kind }) => kind === 'register') && [...trace.compared].every(isPort)) return undefined;

  const describe = ({ signal, cycle, own, other }: Difference): WrongSignal => {
    const [expected, actual] = (actualSide === 'own' ? [other, own] : [own, other]).map(formatDigits) as [
      string,
      string,
    ];
    return {
      signal: replay.signals[signal]!.name,
      cycle,
      expected: trace.readAsLow.has(signal) ? 'x' : expected,
      actual,
    };
  };
  const lines = habits.listAssignedLines(signal);
  return {
    ...describe(origin),
    ...(origin.run !== run && { run: origin.run }),
    time: origin.time,
    at: signal.at && formatPosition(lines.length === 1 ? { ...signal.at, line: lines[0] } : signal.at),
    ...(lines.length > 1 && { lines }),
    trail: [...last!.trail, last!].map(describe),
    ...(unseen.length > 0 && {
      unseen: [...new Set(unseen.map(({ name, kind }) => (kind === 'word' ? name.replace(/\[-?\d+\]$/, '') : name)))],
    }),
  };
}

/** An output that is a register is fed by what it loaded, which is given as it was in the cycle before. */
export function describeFeeds({ replay, wrongNets, now, before }: Trace): Cause['feeds'] {
  const { signals, circuit } = replay;
  const isSource = (signal: number): boolean => signals[signal]!.kind !== 'net';
  const drivers = wrongNets.map((net) => {
    while (circuit.luts.get(net)?.inputs.length === 1) net = circuit.luts.get(net)!.inputs[0]!;
    return net;
  });
  const registers = drivers.filter((net) => replay.signalsOn[net]?.some((signal) => isState(signals[signal]!)));
  const list = (nets: readonly Net[], snapshot: Snapshot): [number, Snapshot][] =>
    replay
      .listFeeding(nets, isSource)
      .filter(isSource)
      .map((signal) => [signal, snapshot]);
  const direct = [
    ...drivers
      .flatMap((net) => replay.signalsOn[net] ?? [])
      .filter(isSource)
      .map((signal) => [signal, now] as const),
    ...list(
      drivers.filter((net) => !registers.includes(net)),
      now,
    ),
  ];
  return [...new Map([...list(before ? registers : [], before!), ...direct])]
    .map(([signal, { values, lastChanges }]) => ({ signal, values, change: lastChanges[signal] }))
    .sort((a, b) => (b.change?.position ?? -1) - (a.change?.position ?? -1))
    .slice(0, MAX_FEEDS)
    .map(({ signal, values, change }) => {
      const { name, at } = signals[signal]!;
      return {
        signal: name,
        value: formatDigits(replay.read(signal, values)),
        cycle: change?.cycle,
        at: at && formatPosition(at),
      };
    });
}

export function listHabits({ replay }: Trace, habits: Habits, signal: number): Habit[] {
  return habits.list(
    replay.signals[signal]!,
    () => replay.listFeeding(replay.listNets(signal), () => true).length === 0,
  );
}

/** The habits of the origin and of the logic just before it, the likeliest first. */
export function explainOrigin(trace: Trace, actualSide: ActualSide, habits: Habits): Habit[] {
  const { replay, tracer } = trace;
  const origin = findOrigin(trace);
  if (!origin) return [];
  const signal = replay.signals[origin.signal]!;
  const feeding = replay.listFeeding(origin.nets, (each) => isState(replay.signals[each]!));
  const unknown = tracer.firstOrigins.get(origin.signal)!.unknown;
  const isHidden = (each: number): boolean => unknown.includes(each) || !trace.compared.has(each);
  const canRace = (each: number): boolean =>
    actualSide === 'own' &&
    isState(signal) &&
    each !== origin.signal &&
    !habits.shareBlock(signal, replay.signals[each]!);
  const written = [origin.signal, ...feeding].flatMap((each) =>
    listHabits(trace, habits, each).filter(({ isInReaders }) =>
      isInReaders ? canRace(each) : each === origin.signal || isHidden(each),
    ),
  );

  const near = [signal, ...feeding.map((each) => replay.signals[each]!)];
  const memories = [...replay.simulator.overrun].map(({ name }) => `${name}[`);
  const overrun = near.find(({ name }) => memories.some((start) => name.startsWith(start)));
  const undefinedState = [...unknown, ...(trace.readAsLow.has(origin.signal) ? [origin.signal] : [])]
    .map((each) => replay.signals[each]!)
    .find(isState);
  const about = ({ at, name }: Signal, text: string, line = at?.line): Habit[] =>
    at ? [{ at: { ...at, line }, text: `${localName(name)} ${text}` }] : [];
  const tiers = [
    [
      ...(overrun ? about(overrun, OVERRUN, habits.listAssignedLines(overrun)[0]) : []),
      ...written.filter(({ isOftenHarmless }) => !isOftenHarmless),
      ...(origin.position === 0 && signal.isUninitialised ? about(signal, UNINITIALISED) : []),
    ],
    undefinedState && actualSide === 'own' ? about(undefinedState, UNKNOWN_IN_SIMULATION) : [],
    written,
  ];
  const likeliest = tiers.find(({ length }) => length > 0) ?? [];
  return [...new Map(likeliest.map((habit) => [formatHabit(habit), habit])).values()].slice(0, MAX_HABITS);
}
