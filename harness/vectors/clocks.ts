// The clocks of a design that has more than the one edge of one. Each is an input, which says what it does in a cycle.
import { maskOf, type Port, type Ports } from './ports.js';

/**
 * A clock that only clocks, and on one edge, is a bit that says whether that edge comes. Where some logic needs a
 * clock's level, every clock is a waveform.
 */
export type ClockKind = 'rising' | 'falling' | 'waveform';

/** A waveform's levels in a cycle: while the outputs are sampled, after that, and at the end. */
export const CLOCK_OPS = [
  { name: 'low', levels: [0, 0, 0] },
  { name: 'tick', levels: [0, 1, 0] },
  { name: 'rise', levels: [0, 1, 1] },
  { name: 'fall', levels: [1, 0, 0] },
  { name: 'high', levels: [1, 1, 1] },
] as const;

export const WAVEFORM_BITS = 3;
export const TICK = 1;

/** The codes that have no name tick too. */
export const levelsOf = (code: number): readonly number[] => (CLOCK_OPS[code] ?? CLOCK_OPS[TICK]).levels;

/** The code of the waveform that goes from one level to another, or stays. */
export const codeOf = (from: number, to: number): number =>
  CLOCK_OPS.findIndex(({ levels }) => levels[0] === from && levels[1] === to && levels[2] === to);

export function describeClock(clock: ClockKind): Pick<Port, 'clock' | 'width' | 'ops' | 'usual'> {
  const isWaveform = clock === 'waveform';
  const ops = new Map(isWaveform ? CLOCK_OPS.map(({ name }, code) => [name, BigInt(code)]) : []);
  return { clock, width: isWaveform ? WAVEFORM_BITS : 1, ops, usual: BigInt(TICK) };
}

export const listClockPorts = ({ inputs }: Pick<Ports, 'inputs'>): Port[] => inputs.filter(({ clock }) => clock);

/** The inputs of a cycle that names none of `ports`. */
export const usualInputs = (ports: readonly Port[]): bigint =>
  ports.reduce((bits, { usual = 0n, offset }) => bits | (usual << BigInt(offset)), 0n);

/** The bits of the inputs that have a usual value, and so are not drawn as data is. */
export const usualMask = (ports: readonly Port[]): bigint =>
  ports.reduce((bits, port) => (port.usual === undefined ? bits : bits | maskOf(port)), 0n);
