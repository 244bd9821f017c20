import { spreadsheetCsv } from '../common/report/csv.js';
import { valueOf, type Port, type Ports } from './ports.js';
import { remembered } from './remembered.js';
import { controlsOf, type CycleRecord, type TraceFormat } from './trace.js';
import type { Vector } from './vector.js';

/** A trace: of the board where a cycle has its outputs, else of the reference. */
export function traceCsv(ports: Ports): TraceFormat {
  const outputCells = cellsOf(ports.outputs);
  return csvFormat(
    ports,
    ports.outputs,
    ({ cycle, expected, actual }: CycleRecord, inputs) => `${cycle}${inputs}${outputCells(actual ?? expected)}\n`,
  );
}

/** Inputs alone, such as those that lead to a hazard. */
export function vectorCsv(ports: Ports): TraceFormat<Vector> {
  let cycle = -1;
  return csvFormat(ports, [], ({ first }: Vector, inputs) => `${(cycle = first ? 0 : cycle + 1)}${inputs}\n`);
}

function cellsOf(ports: readonly Port[]): (bits: bigint) => string {
  return remembered((bits: bigint) => ports.map((port) => `,${valueOf(port, bits)}`).join(''));
}

function csvFormat<Line extends Pick<Vector, 'inputs' | 'rst' | 'en'>>(
  ports: Ports,
  outputs: readonly Port[],
  lineOf: (cycle: Line, inputCells: string) => string,
): TraceFormat<Line> {
  const inputCells = cellsOf(ports.inputs);
  let controls: ReturnType<typeof controlsOf> | undefined;
  return {
    body(cycles) {
      let text = '';
      if (!controls) {
        controls = controlsOf(ports, cycles[0]);
        text = spreadsheetCsv(['cycle', ...[...controls, ...ports.inputs, ...outputs].map(({ name }) => name)], []);
      }
      for (const cycle of cycles) {
        let cells = '';
        for (const { control, activeLow } of controls)
          cells += (cycle[control] ?? control === 'en') === activeLow ? ',0' : ',1';
        text += lineOf(cycle, cells + inputCells(cycle.inputs));
      }
      return text;
    },
  };
}
