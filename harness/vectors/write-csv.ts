import { spreadsheetCsv } from '../common/report/csv.js';
import { AsciiBuffer, literal } from '../common/text/ascii-buffer.js';
import { portSplitter } from './lanes.js';
import type { Ports } from './ports.js';
import { tracedControls, controlLevel, type CycleRecord, type TraceFormat } from './trace.js';
import type { Vector } from './vector.js';

const [LOW, HIGH, NEWLINE] = [literal(',0'), literal(',1'), literal('\n')];

/** A trace: of the board where a cycle has its outputs, else of the reference. */
export function traceCsv(ports: Ports): TraceFormat<Omit<CycleRecord, 'rows'>> {
  const text = new AsciiBuffer();
  const [inputsOf, outputsOf] = [portSplitter(ports.inputs), portSplitter(ports.outputs)];
  let controls: ReturnType<typeof tracedControls> | undefined;
  return {
    body(cycles) {
      const started = controls !== undefined;
      controls ??= tracedControls(ports, cycles[0]);
      for (const record of cycles) {
        text.decimal(record.cycle);
        for (const control of controls) text.append(controlLevel(control, record) ? HIGH : LOW);
        text.cells(inputsOf(record.inputs));
        text.cells(outputsOf(record.actual ?? record.expected));
        text.append(NEWLINE);
      }
      if (started) return text.take();
      const names = [...controls, ...ports.inputs, ...ports.outputs].map(({ name }) => name);
      return spreadsheetCsv(['cycle', ...names], []) + text.take();
    },
  };
}

/** Inputs alone, such as those that lead to a hazard. */
export function vectorCsv(ports: Ports): TraceFormat<Vector> {
  const trace = traceCsv({ ...ports, outputs: [] });
  let cycle = -1;
  return {
    body: (vectors) =>
      trace.body(vectors.map((vector) => ({ ...vector, cycle: (cycle = vector.first ? 0 : cycle + 1), expected: 0n }))),
  };
}
