import type { Row } from '../spec/model.js';
import { openOutput, type OtherFiles } from '../text/write.js';

/** What happened in one cycle. */
export interface CycleRecord {
  /** Counts from the last reset, so 0 starts a run. */
  readonly cycle: number;
  readonly inputs: bigint;
  /** The reference's control word. */
  readonly expected: bigint;
  /** The board's control word, where there is a board. */
  readonly actual?: bigint;
  /** The rows that are active in the reference. */
  readonly rows: readonly Row[];
}

/** Turns cycles into the text of one file: `header`, then `body` for each batch in order, then `footer`. */
export interface TraceFormat<Cycle = CycleRecord> {
  readonly header: string;
  body(cycles: readonly Cycle[]): string;
  footer?(): string;
}

export interface TraceFile {
  write(cycles: readonly CycleRecord[]): Promise<void>;
  close(): Promise<void>;
}

export function formatTrace<Cycle>(format: TraceFormat<Cycle>, cycles: readonly Cycle[]): string {
  return format.header + format.body(cycles) + (format.footer?.() ?? '');
}

export async function openTrace(file: string, format: TraceFormat, others: OtherFiles): Promise<TraceFile> {
  const output = await openOutput(file, others);
  await output.write(format.header);
  return {
    write: (cycles) => output.write(format.body(cycles)),
    close: () => output.write(format.footer?.() ?? '').finally(() => output.close()),
  };
}
