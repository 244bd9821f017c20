import { count } from '../../../common/progress.js';
import type { Nested } from '../../../controller/calyx/data.js';
import type { Findings } from '../result.js';

/** What a program's run has shown, a sentence to a line. */
export function programVerdict(run: Findings): string[] {
  const { result, problem, programCycles, expectedCycles, heldCycles, wordsCompared, unchecked } = run;
  if (programCycles === undefined) return problem === undefined ? [] : [problem];
  const calyx =
    expectedCycles === undefined ? '' : `, where the result file has ${expectedCycles.toLocaleString('en-US')}`;
  const held = heldCycles
    ? `, ${heldCycles.toLocaleString('en-US')} of them at the board's clock, under a signature`
    : '';
  const memories = wordsCompared
    ? `All ${count(wordsCompared, 'word')} of the result file are right.${unchecked ? ` It leaves out ${unchecked.join(', ')}.` : ''}`
    : 'Only the control was checked: with no --expect, nothing says what the memories should hold.';
  return [
    `Done after ${count(programCycles, 'cycle')}${calyx}.`,
    `The control word was right in every cycle${held}.`,
    result === 'pass' ? memories : problem!,
  ];
}

/** As a Calyx result file, with a line for each row of a memory. */
export function resultFile({ programCycles, memories = {} }: Findings): string {
  const text = (value: Nested, margin: string): string => {
    if (typeof value !== 'object') return typeof value === 'string' ? `"${value}"` : String(value);
    const items = value.map((item) => text(item, `${margin}  `));
    if (typeof value[0] !== 'object') return `[${items.join(', ')}]`;
    return `[\n${items.map((item) => `${margin}  ${item}`).join(',\n')}\n${margin}]`;
  };
  const entries = Object.entries(memories).map(
    ([name, words]) => `\n    ${JSON.stringify(name)}: ${text(words, '    ')}`,
  );
  return `{\n  "cycles": ${programCycles},\n  "memories": {${entries.join(',')}\n  }\n}`;
}
