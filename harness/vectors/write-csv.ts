import { bitOf, valueOf, type Ports } from './ports.js';
import type { Vector } from './vector.js';
import { remembered } from './remembered.js';
import { controlsOf, type CycleRecord, type TraceFormat } from './trace.js';

/** A trace: of the board where a cycle has its word, else of the reference. */
export function traceCsv(ports: Ports): TraceFormat {
  const wordCells = remembered((word: bigint) =>
    ports.resources.map((resource) => `,${valueOf(resource, word)}`).join(''),
  );
  return csvFormat(
    ports,
    ports.resources.map(({ name }) => name),
    ({ cycle, expected, actual }: CycleRecord, inputs) => `${cycle}${inputs}${wordCells(actual ?? expected)}\n`,
  );
}

/** Inputs alone, such as those that lead to a hazard. */
export function vectorCsv(ports: Ports): TraceFormat<Vector> {
  let cycle = -1;
  return csvFormat(ports, [], ({ first }: Vector, inputs) => `${(cycle = first ? 0 : cycle + 1)}${inputs}\n`);
}

function csvFormat<Cycle extends Pick<Vector, 'inputs' | 'rst' | 'en'>>(
  { inputs }: Ports,
  outputs: readonly string[],
  lineOf: (cycle: Cycle, inputCells: string) => string,
): TraceFormat<Cycle> {
  const inputCells = remembered((bits: bigint) =>
    inputs.map((_, index) => (bitOf(bits, index) ? ',1' : ',0')).join(''),
  );
  let controls: ('rst' | 'en')[] | undefined;
  return {
    body(cycles) {
      let text = '';
      if (!controls) text = `${['cycle', ...(controls = controlsOf(cycles[0])), ...inputs, ...outputs].join(',')}\n`;
      for (const cycle of cycles) {
        let cells = '';
        for (const control of controls) cells += cycle[control] ? ',1' : ',0';
        text += lineOf(cycle, cells + inputCells(cycle.inputs));
      }
      return text;
    },
  };
}
