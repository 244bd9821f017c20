import { formatCondition } from '../../../harness/controller/spec/condition.js';
import type { Row, TableSpec } from '../../../harness/controller/spec/model.js';
import { linesByState } from '../../../harness/controller/spec/walk.js';
import { flatFile } from '../../../harness/controller/verilog/module.js';
import { bitsFor, clocked, codedRegister, indent, literal } from '../../../harness/controller/verilog/syntax.js';

/** A KISS2 machine as one would write it straight down: a case for each state, and an `if` for each line. */
export function plainCase(spec: TableSpec, encoding: 'binary' | 'one-hot'): string {
  const { rows, resources, reset } = spec;
  const hot = encoding === 'one-hot';
  const width = hot ? rows.length : bitsFor(rows.length);
  const code = ({ index }: Row): string => literal(width, hot ? 1n << BigInt(index) : index);
  const word = (value: bigint): string => literal(resources.length, value);
  const cases = linesByState(spec).flatMap((lines, index) => {
    const state = rows[index] as Row;
    const tests = lines.map(({ when, to, output }) => {
      const actions = [
        to ? `mtrom_next = ${code(to)};` : '',
        output ? `mtrom_word = mtrom_word | ${word(output)};` : '',
      ];
      return `if (${formatCondition(when).replace('true', "1'b1")}) begin ${actions.join(' ')} end`;
    });
    const label = hot ? `mtrom_state[${index}]` : code(state);
    return [`${label}: begin`, ...indent([`mtrom_next = ${code(state)};`, ...tests]), 'end'];
  });
  const body = [
    codedRegister({ name: 'mtrom_state', width }),
    `reg [${width - 1}:0] mtrom_next;`,
    `reg [${resources.length - 1}:0] mtrom_word;`,
    'always @* begin',
    ...indent([
      `mtrom_next = ${literal(width, 0)};`,
      `mtrom_word = ${word(0n)};`,
      hot ? "(* parallel_case *) case (1'b1)" : 'case (mtrom_state)',
      ...indent(cases),
      'endcase',
    ]),
    'end',
    ...clocked([`mtrom_state <= ${code(reset)};`], ['mtrom_state <= mtrom_next;']),
    ...resources.map(({ name, offset }) => `assign ${name} = mtrom_word[${offset}];`),
  ];
  return flatFile(spec, {
    what: `a plain case, ${encoding}`,
    comment: [],
    modules: [{ resources, body, rows: rows.length }],
  });
}
