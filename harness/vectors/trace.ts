import { openOutput, type OtherFiles } from '../common/text/write.js';
import { bitOf, type ControlPort, type Port, type Ports } from './ports.js';
import type { RowLabel } from './reference.js';
import type { Vector } from './vector.js';

/** What happened in one cycle. */
export interface CycleRecord extends Pick<Vector, 'powerOn' | 'unknown' | 'rstUnknown' | 'enUnknown'> {
  /** Counts from the last reset, so 0 starts a run. */
  readonly cycle: number;
  readonly inputs: bigint;
  /** Only where the stimulus drives them, and then in all its cycles. */
  readonly rst?: boolean;
  readonly en?: boolean;
  /** The reference's outputs. */
  readonly expected: bigint;
  /** The board's outputs, where there is a board. */
  readonly actual?: bigint;
  /** The rows that are active in the reference. */
  readonly rows: readonly RowLabel[];
}

/** Turns cycles into the text of one file: `body` for each batch in order, then `footer`. The first has the header. */
export interface TraceFormat<Cycle = CycleRecord> {
  body(cycles: readonly Cycle[]): string;
  footer?(): string;
}

/** The columns or signals that a trace has for `rst` and `en`, going by its first cycle. */
export function tracedControls(
  { controls = [], inputs }: Ports,
  first: Pick<CycleRecord, 'rst' | 'en'> | undefined,
): (ControlPort & { readonly control: 'rst' | 'en' })[] {
  return (
    (['rst', 'en'] as const)
      .filter((control) => first?.[control] !== undefined)
      // A module's own input may be called en.
      .filter((control) => control === 'rst' || !inputs.some(({ name }) => name === control))
      .map((control) => ({
        name: control,
        activeLow: false,
        ...controls.find((own) => own.control === control),
        control,
      }))
  );
}

/** Whether the design's own pin for `rst` or `en` is high in a cycle. */
export function controlLevel(
  { control, activeLow }: ControlPort,
  { rst = false, en = true }: Pick<CycleRecord, 'rst' | 'en'>,
): boolean {
  return (control === 'rst' ? rst : en) !== activeLow;
}

/** A port's bits from the highest down, with x for those in `unknown`. */
export function ternaryDigits({ width, offset }: Port, bits: bigint, unknown: bigint): string {
  const places = Array.from({ length: width }, (_, index) => offset + width - 1 - index);
  return places.map((place) => (bitOf(unknown, place) ? 'x' : +bitOf(bits, place))).join('');
}

export interface TraceFile {
  write(cycles: readonly CycleRecord[]): Promise<void>;
  close(): Promise<void>;
}

export function formatTrace<Cycle>(format: TraceFormat<Cycle>, cycles: readonly Cycle[]): string {
  return format.body(cycles) + (format.footer?.() ?? '');
}

/** A reply from a board brings about a hundred cycles, and a write for each would cost more than comparing them. */
const CHARACTERS_PER_WRITE = 1 << 18;

export async function openTrace(file: string, format: TraceFormat, others: OtherFiles): Promise<TraceFile> {
  const output = await openOutput(file, others);
  let pending = '';
  let writing = Promise.resolve();
  /** Waits only for the write before, so that the disk works while the next text is made. */
  async function flush(): Promise<void> {
    await writing;
    writing = output.write(pending);
    pending = '';
    // Its failure is thrown by the next flush.
    writing.catch(() => undefined);
  }
  return {
    async write(cycles) {
      pending += format.body(cycles);
      if (pending.length >= CHARACTERS_PER_WRITE) await flush();
    },
    close: () => writing.then(() => output.write(pending + formatTrace(format, []))).finally(() => output.close()),
  };
}
