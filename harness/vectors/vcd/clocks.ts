// The clocks of a design that has several, or that gates or divides one, as a dump has them.
import { codeOf, TICK } from '../clocks.js';
import type { Drive } from '../machine.js';
import type { Port } from '../ports.js';
import type { VcdVariable } from './definitions.js';
import type { Binding } from './scopes.js';
import { parseLevel, type SignalHistory } from './values.js';

interface DumpedClock {
  readonly port: Port;
  readonly history: SignalHistory;
}

export class DumpedClocks {
  private readonly clocks: readonly DumpedClock[];
  /** The inputs that can clock or reset something by their change alone. */
  private readonly triggers: readonly SignalHistory[];

  constructor({ inputs, rst }: Binding, isResetTrigger: boolean, follow: (variable: VcdVariable) => SignalHistory) {
    this.clocks = inputs.flatMap(({ port, parts }) => (port.clock ? { port, history: follow(parts[0]!) } : []));
    const triggers = inputs.flatMap(({ port, parts }) => (port.isTrigger ? parts : []));
    this.triggers = [...triggers, ...(rst && isResetTrigger ? [rst.variable] : [])].map(follow);
  }

  hasEdge(step: number): boolean {
    return this.clocks.some((clock) => {
      const [from, to] = levelsAround(clock, step);
      return from !== to && (clock.port.clock === 'waveform' || to === activeLevel(clock));
    });
  }

  isTriggered(step: number): boolean {
    return this.triggers.some((history) => history.step === step);
  }

  /** `drive`, with what each clock does in a time step. */
  apply(drive: Drive, step: number): Drive {
    return this.withMoves(drive, (clock) => levelsAround(clock, step));
  }

  /** `drive`, with each clock coming to its present level from the other, unless that makes no edge. */
  opening(drive: Drive): Drive | undefined {
    const level = ({ history }: DumpedClock): number => Number(parseLevel(history.value) ?? 0);
    const hasEdge = this.clocks.some((clock) => clock.port.clock === 'waveform' || level(clock) === activeLevel(clock));
    return hasEdge ? this.withMoves(drive, (clock) => [1 - level(clock), level(clock)]) : undefined;
  }

  private withMoves(
    { inputs, unknown = 0n, ...controls }: Drive,
    move: (clock: DumpedClock) => [number, number],
  ): Drive {
    for (const clock of this.clocks) {
      const [[from, to], offset] = [move(clock), BigInt(clock.port.offset)];
      const ticks = from !== to && to === activeLevel(clock);
      const code = clock.port.clock === 'waveform' ? codeOf(from, to) : ticks ? TICK : 0;
      inputs = (inputs & ~(1n << offset)) | (BigInt(code) << offset);
      unknown &= ~(1n << offset);
    }
    return { ...controls, inputs, ...(unknown !== 0n && { unknown }) };
  }
}

const activeLevel = ({ port }: DumpedClock): number => (port.clock === 'falling' ? 0 : 1);

/** A clock that has had no value yet is at rest. */
function levelsAround(clock: DumpedClock, step: number): [number, number] {
  const level = (digit: string): number => Number(parseLevel(digit) ?? 1 - activeLevel(clock));
  return [level(clock.history.before(step)), level(clock.history.value)];
}
