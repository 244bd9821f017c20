// An input that changes at the time of a clock edge may or may not have reached the flip-flops by then.
import type { Drive } from '../machine.js';
import { maskOf } from '../ports.js';
import type { VcdVariable } from './definitions.js';
import { listClockVariables, type Binding } from './scopes.js';
import type { SignalHistory, Time } from './values.js';

/** An input port, the reset or the enable. */
export interface Driver {
  readonly name: string;
  /** Its bits of `Drive.inputs`. */
  readonly mask: bigint;
  readonly control?: 'rst' | 'en';
}

export interface Race {
  readonly time: Time;
  readonly drivers: readonly Driver[];
  /** The values at the end of that time. */
  readonly after: Drive;
}

/** So many cycles from the start are kept, for other readings of them to be tried. */
export const KEPT_CYCLES = 1 << 16;
/** So many races of one driver show how a bench drives it. */
export const TELLING_RACES = 32;

/** Finds the races of a dump, by cycle. */
export class RaceLog {
  readonly races = new Map<number, Race>();
  private readonly drivers = new Map<SignalHistory, Driver[]>();
  private readonly counts = new Map<Driver, number>();
  private readonly clocks: readonly SignalHistory[];
  /** What has changed at the present time, in the order of the file. */
  private changes: SignalHistory[] = [];

  /** `witnesses` are the design's outputs and registers, where the file shows the order of their changes. */
  constructor(
    binding: Binding,
    waveformOf: (variable: VcdVariable) => SignalHistory,
    private readonly witnesses: Set<SignalHistory>,
  ) {
    const add = (parts: readonly VcdVariable[], mask: bigint, control?: Driver['control']): void => {
      const driver = { name: parts[0]!.name, mask, control };
      for (const part of parts.map(waveformOf)) this.drivers.set(part, [...(this.drivers.get(part) ?? []), driver]);
    };
    const { inputs, rst, en } = binding;
    for (const { port, parts } of inputs) if (!port.clock) add(parts, maskOf(port));
    if (rst) add([rst.variable], 0n, 'rst');
    if (en) add([en.variable], 0n, 'en');
    this.clocks = listClockVariables(binding).map(waveformOf);
  }

  note(waveform: SignalHistory): void {
    this.changes.push(waveform);
  }

  /** Ends a time with no active edge. What follows the clock here is logic, and says nothing of the flip-flops. */
  skip(): void {
    if (this.changes.length > 1) for (const each of this.listClocked()) this.witnesses.delete(each);
    this.changes = [];
  }

  /** Ends the time of the edge that closes `cycle`. */
  close(cycle: number, time: Time, after: () => Drive): void {
    const { changes, counts } = this;
    const isRace = changes.some((each) => this.isWatched(each, cycle)) && this.listClocked().length === 0;
    this.changes = [];
    if (!isRace) return;
    const drivers: Driver[] = [];
    for (const waveform of changes) {
      for (const driver of this.drivers.get(waveform) ?? []) if (!drivers.includes(driver)) drivers.push(driver);
    }
    for (const driver of drivers) counts.set(driver, (counts.get(driver) ?? 0) + 1);
    this.races.set(cycle, { time, drivers, after: after() });
  }

  /** Past the cycles that are kept, only the first few races of each driver are, so that memory stays bounded. */
  private isWatched(waveform: SignalHistory, cycle: number): boolean {
    const driver = this.drivers.get(waveform)?.[0];
    return driver !== undefined && (cycle < KEPT_CYCLES || (this.counts.get(driver) ?? 0) < TELLING_RACES);
  }

  /**
   * The witnesses that changed after the clock and before every input, so that the flip-flops had taken the old values.
   * Icarus lists the changes of one time from the last to the first.
   */
  private listClocked(): SignalHistory[] {
    const { changes, drivers, witnesses } = this;
    if (witnesses.size === 0) return [];
    // Where two clocks move at once, a witness of one says nothing of the other.
    const [clock, other] = this.clocks.filter((each) => changes.includes(each));
    if (!clock || other) return [];
    const firstInput = changes.findLastIndex((each) => drivers.has(each));
    return changes.slice(firstInput + 1, changes.lastIndexOf(clock)).filter((each) => witnesses.has(each));
  }
}

/** What the flip-flops saw if the new values of `drivers` reached them. */
export function withNewValues(before: Drive, after: Drive, drivers: readonly Driver[]): Drive {
  const mask = drivers.reduce((all, driver) => all | driver.mask, 0n);
  const merge = (old = 0n, fresh = 0n): bigint => (old & ~mask) | (fresh & mask);
  const source = (control: Driver['control']): Drive =>
    drivers.some((each) => each.control === control) ? after : before;
  const [{ rst, rstUnknown }, { en, enUnknown }] = [source('rst'), source('en')];
  const [inputs, unknown] = [merge(before.inputs, after.inputs), merge(before.unknown, after.unknown)];
  return { inputs, unknown, rst, rstUnknown, en, enUnknown };
}
