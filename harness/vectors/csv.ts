import { bitOf, valueOf, type Ports } from '../spec/ports.js';
import type { Vector } from '../stimulus/vector.js';
import { remembered } from './remembered.js';
import type { TraceFormat } from './trace.js';

/** A trace: of the board where a cycle has its word, else of the reference. */
export function traceCsv(ports: Ports): TraceFormat {
  const inputCells = inputCellsOf(ports);
  const wordCells = remembered((word: bigint) =>
    ports.resources.map((resource) => `,${valueOf(resource, word)}`).join(''),
  );
  return {
    header: `${['cycle', ...ports.inputs, ...ports.resources.map(({ name }) => name)].join(',')}\n`,
    body: (cycles) =>
      cycles
        .map(({ cycle, inputs, expected, actual }) => `${cycle}${inputCells(inputs)}${wordCells(actual ?? expected)}\n`)
        .join(''),
  };
}

/** Inputs alone, such as those that lead to a hazard. */
export function vectorCsv(ports: Ports): TraceFormat<Pick<Vector, 'first' | 'inputs'>> {
  const inputCells = inputCellsOf(ports);
  let cycle = -1;
  return {
    header: `${['cycle', ...ports.inputs].join(',')}\n`,
    body: (vectors) =>
      vectors.map(({ first, inputs }) => `${(cycle = first ? 0 : cycle + 1)}${inputCells(inputs)}\n`).join(''),
  };
}

function inputCellsOf({ inputs }: Ports): (vector: bigint) => string {
  return remembered((vector: bigint) => inputs.map((_, index) => (bitOf(vector, index) ? ',1' : ',0')).join(''));
}
