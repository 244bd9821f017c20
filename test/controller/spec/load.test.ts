import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { packagePath } from '../../../harness/common/package.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { loadSpec, parseSpec } from '../../../harness/controller/spec/load.js';
import { specJsonSchema } from '../../../harness/controller/spec/schema.js';
import { example, scratch } from '../../support/files.js';
import { slow } from '../../support/tiers.js';

const HEAD = 'inputs: [go, done]\nresources:\n  alu: { width: 2, ops: { add: 1, subtract: 2 } }\n  led: 1\n';
const flow = (steps: string) => `${HEAD}flow:\n${steps.replace(/^/gm, '  ')}`;
const wide = (steps: string) => flow(steps).replace('[go, done]', '{ go: 1, op: { width: 4, ops: { load: 9 } } }');

function refusal(text: string) {
  try {
    parseSpec(text, 'a.yaml');
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  throw new Error('The spec was accepted.');
}

describe('a mistake is named with its file, line and cause', () => {
  test.for([
    [flow('- do: {}\n  cycle: 2'), 'a.yaml:7: unknown key "cycle". Did you mean "cycles"?'],
    [`${HEAD}flwo: []`, 'a.yaml:5: unknown key "flwo". Did you mean "flow"?'],
    ['resources:\n  a:\n    widht: 2\nflow: []', 'a.yaml:3: unknown key "widht". Did you mean "width"?'],
    [flow('- do: { alu: subtarct }'), 'a.yaml:6: unknown op of alu "subtarct". Did you mean "subtract"?'],
    [flow('- do:\n    lde: 1'), 'a.yaml:7: unknown resource "lde". Did you mean "led"?'],
    [flow('- do: { constructor: 1 }'), 'a.yaml:6: unknown resource "constructor". Known: alu, led.'],
    [flow('- do: { alu: 4 }'), 'a.yaml:6: 4 is too wide for alu: it needs 3 bits, and alu has 2.'],
    [flow('- do: { alu: -1 }'), 'a.yaml:6: -1 is negative'],
    [flow('- do: { alu: 1.5 }'), 'a.yaml:6: 1.5 is not an exact whole number'],
    [flow('- do: { led: 1, led: 0 }'), 'a.yaml:6: the key "led" is given twice; the first is on line 6.'],
    [flow('- do: { __proto__: 1 }'), 'a.yaml:6: this cannot be a key.'],
    [flow('- do:'), 'a.yaml:6: "do" must be a mapping of keys to values, not empty.'],
    [
      flow('- do: {}\n  until: !done'),
      'a.yaml:7: YAML takes an unquoted !done for a tag. Write it in quotes: "!done".',
    ],
    [flow('- do: {}\n  until: ! done'), 'a.yaml:7: YAML takes an unquoted ! done for a tag.'],
    [flow('- { do: {}, until: !done }'), 'a.yaml:6: YAML takes an unquoted !done for a tag.'],
    [flow('- while: !done && go\n  body: []'), 'a.yaml:6: YAML takes an unquoted !done && go for a tag.'],
    [flow('- while: !done\n  body: [do: {}]'), 'a.yaml:6: YAML takes an unquoted !done for a tag.'],
    [flow('- do: {}\n  until: dnoe'), 'a.yaml:7: unknown input "dnoe". Did you mean "done"?'],
    [flow('- do: {}\n  until: go & done'), 'a.yaml:7: condition "go & done": expected && or ||, found "&".'],
    [flow('- do: {}\n  until: (go'), 'a.yaml:7: condition "(go": expected ")", found its end.'],
    [flow('- do: {}\n  cycles: 0'), 'a.yaml:7: "cycles" must be at least 1, not 0.'],
    [flow('- do: {}\n  cycles: 2\n  until: go'), 'a.yaml:8: a row takes "cycles" or "until", not both.'],
    [flow('- do: {}\n  if: go'), 'a.yaml:7: one step has both "do" and "if".'],
    [flow('- loop: []\n  body: []'), 'a.yaml:7: "body" does not go with "loop", which takes until.'],
    [flow('- repeat: 2'), 'a.yaml:6: "repeat" needs a "body".'],
    [flow('- par: [do: {}]'), 'a.yaml:6: an item of "par" must be a list, not a mapping.'],
    [flow('- pipeline: []\n  dii: fast'), 'a.yaml:7: "dii" must be a number, or "auto", not "fast".'],
    [
      flow('- if: go\n  then: [{ do: {}, until: done }]\n  balance: true'),
      'a.yaml:8: "balance" needs two arms of fixed',
    ],
    [`${HEAD}states:\n  a: { initial: true, next: b }`, 'a.yaml:6: unknown state or arm "b". Known: a.'],
    [`${HEAD}states:\n  a: { next: a }`, 'a.yaml:5: no state has "initial: true"'],
    [`${HEAD}states:\n  a:\n    next:\n      - { wen: go }`, 'a.yaml:8: unknown key "wen". Did you mean "when"?'],
    [
      `${HEAD}states: { a: { initial: true, next: j } }\njoins: { j: { arms: [x, y] } }`,
      '"j" is a join. Name one of its arms: j.x, j.y.',
    ],
    [`${HEAD}start: go\nstates: {}`, 'a.yaml:5: "start" does not go with "states".'],
    [wide('- { do: {}, until: op }'), 'a.yaml:6: condition "op": op has 4 bits, so it is no condition by itself.'],
    [wide('- { do: {}, until: "op[2:1]" }'), 'op[2:1] has 2 bits, so it is no condition by itself.'],
    [wide('- { do: {}, until: op == 16 }'), 'a.yaml:6: 16 is too wide for op: it needs 5 bits, and op has 4.'],
    [wide('- { do: {}, until: "op[1:0] < load" }'), 'a.yaml:6: 9 is too wide for op[1:0]'],
    [wide('- { do: {}, until: op == laod }'), 'a.yaml:6: unknown op of op "laod". Did you mean "load"?'],
    [wide('- { do: {}, until: op == go }'), 'op can be compared with a number or an op, and go is an input.'],
    [wide('- { do: {}, until: op == 010 }'), 'a.yaml:6: op is 010, which may be binary or decimal.'],
    [wide('- { do: {}, until: op > -1 }'), 'expected a number or an op, found "-".'],
    [wide('- { do: {}, until: "op[4]" }'), 'a.yaml:6: condition "op[4]": op has no bit 4. Its highest is 3.'],
    [wide('- { do: {}, until: "op[0:2] == 1" }'), 'a slice has its high bit first, as in op[2:0].'],
    [wide('- { do: {}, until: "!op == 1" }'), '! binds tighter than ==. Put the comparison in brackets.'],
    [wide('- case: op\n  of:\n    load: []\n    9: []'), 'a.yaml:8: "9" and "load" are both 9'],
    [wide('- case: op\n  of:\n    16: []'), 'a.yaml:8: 16 is too wide for op'],
    [wide('- { case: op == 1, of: {} }'), 'a.yaml:6: "case" takes an input or a slice of one, not "op == 1".'],
    [wide('- { case: op, else: [] }'), 'a.yaml:6: "case" needs "of".'],
    [wide('- { case: op, balance: true, of: { 1: [], load: [loop: [do: {}]] } }'), 'the length of "load" can vary.'],
    ['inputs:\n  a: { width: 2, default: 1 }\nresources: { b: 1 }\nflow: []', 'a.yaml:2: unknown key "default".'],
    ['resources:\n  a: { width: 1, default: 2 }\nflow: []', 'a.yaml:2: 2 is too wide for a'],
    [HEAD, 'a.yaml:1: a spec needs "flow" or "states".'],
    ['flow: []', 'a.yaml:1: "resources" is missing.'],
    ['# nothing\n', 'a.yaml:1: the file is empty.'],
    ['flow: [\n', 'not valid YAML or JSON'],
    [`formatVersion: 2\n${flow('- do: {}')}`, 'a.yaml:1: "formatVersion" must be 1, not 2.'],
    ['resources: { wire: 1 }\nflow: []', 'a.yaml:1: a port cannot be called "wire": it is a Verilog'],
    ['inputs: [en]\nresources: { a: 1 }\nflow: []', 'a.yaml:1: a port cannot be called "en": every controller has'],
    ['inputs: [a]\nresources: { a: 1 }\nflow: []', 'a.yaml:2: two ports are called "a".'],
    [`name: "x; $finish"\n${flow('- do: {}')}`, 'a.yaml:1: the controller cannot be called "x; $finish"'],
  ])('%#: $1', ([text, message]) => expect(refusal(text)).toContain(message));
});

describe('limits', () => {
  const aliases = Array.from(
    { length: 12 },
    (_, level) => `a${level + 1}: &a${level + 1} [${Array(9).fill(`*a${level}`)}]`,
  );
  const nested = (depth: number) => flow(`- ${'{ repeat: 1, body: ['.repeat(depth)}do: {}${'] }'.repeat(depth)}`);

  test.for([
    ['a repeat past any counter', flow('- { repeat: 4294967297, body: [do: {}] }'), 'too many repetitions'],
    ['a long repeat in a pipeline', flow('- pipeline: [{ repeat: 1000000000, body: [do: {}] }]'), 'too many rows'],
    [
      'repeats of nothing',
      flow('- pipeline: [{ repeat: 99999, body: [{ repeat: 99999, body: [] }] }]'),
      'too many steps',
    ],
    ['a long dii', flow('- { pipeline: [loop: [do: {}]], dii: 1000000000 }'), 'too many rows'],
    ['an alias bomb', ['a0: &a0 [1]', ...aliases].join('\n'), 'too many values'],
    ['an alias of itself', 'flow: &a [loop: *a]', 'no finished anchor'],
    ['deep steps', nested(101), 'too many levels of nesting'],
    ['deep lists', '['.repeat(20_000) + ']'.repeat(20_000), 'too many levels of nesting'],
    ['deep brackets', flow(`- { do: {}, until: "${'('.repeat(20_000)}" }`), 'too many levels of nesting'],
    ['a wide input', 'inputs: { a: 4096, b: 1 }\nresources: { c: 1 }\nflow: []', 'too many input bits'],
    ['a wide resource', 'resources: { a: 1000000000 }\nflow: []', 'too many output bits'],
  ])('refuse %s', ([, text, message]) => expect(refusal(text)).toContain(message));

  slow('allow 100 levels of nesting, and 10,000 rows with 64 inputs and 512 output bits', () => {
    expect(parseSpec(nested(100), 'a.yaml').rows).toHaveLength(2);
    const inputs = Array.from({ length: 64 }, (_, index) => `i${index}`);
    const steps = `[${Array(10_000).fill('{ do: { a: 1 }, until: i63 }')}]`;
    expect(parseSpec(`inputs: [${inputs}]\nresources: { a: 512 }\nflow: ${steps}`, 'a.yaml').rows).toHaveLength(10_001);
  });
});

test.for([
  ['a.yaml', 'resources: { a: 3, w: 80 }\nflow: [do: { a: 0b101, w: 0xffff_0000_0000_0000_0001 }]'],
  ['a.json', '{\n\t"resources": {"a": 3, "w": 80},\n\t"flow": [{"do": {"a": 5, "w": 1208907372870555465154561}}]\n}'],
])('a wide word is exact in %s', ([file, text]) => {
  const simulator = new Simulator(elaborate(parseSpec(text, file)));
  expect([simulator.step(0n), simulator.step(0n)]).toEqual([0n, (0xffff0000000000000001n << 3n) | 5n]);
});

test('anchors and merge keys share words', () => {
  const { rows } = parseSpec(
    flow('- do: &word { alu: add, led: 1 }\n- do: *word\n- do: { <<: *word, alu: 2 }'),
    'a.yaml',
  );
  expect(rows.map(({ word }) => word.value)).toEqual([0n, 5n, 5n, 6n]);
});

test("the file's stem names the module, as nearly as Verilog allows", () => {
  const names = ['dir/my spec-2.yaml', '8bit.yaml', 'module.json'].map(
    (file) => parseSpec(flow('- do: {}'), file).name,
  );
  expect(names).toEqual(['my_spec_2', '_8bit', '_module']);
});

test('a spec saved as UTF-16 with CRLF is the same spec', async () => {
  const text = readFileSync(example('branch_and_loop.yaml'), 'utf8');
  const file = scratch({ 'a.yaml': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le') })('a.yaml');
  expect(await loadSpec(file)).toEqual(parseSpec(text, file));
});

test('the JSON Schema that ships is that of the loader (`npm run schema` rewrites it)', () => {
  expect(JSON.parse(readFileSync(packagePath('docs/spec.schema.json'), 'utf8'))).toEqual(specJsonSchema());
});

describe('bare digits follow the rule of vector files', () => {
  const valuesOf = (text: string) =>
    parseSpec(`resources: { a: 4 }\nflow: ${text}`, 'a.yaml')
      .rows.slice(1)
      .map(({ word }) => word.value);

  test.for([
    ['[do: { a: 0010 }, do: { a: 1010 }, do: { a: "0011" }, do: { a: 01_10 }, do: { a: 1 }]', [2n, 10n, 3n, 6n, 1n]],
    ['[do: { a: 10 }, do: { a: 07 }, do: { a: 0b10 }]', [10n, 7n, 2n]],
    ['[do: &w { a: &n 0010 }, do: *w, do: { a: *n }, do: { <<: *w }]', [2n, 2n, 2n, 2n]],
  ])('%s', ([text, values]) => expect(valuesOf(text)).toEqual(values));

  test.for([
    ['[do: { a: 010 }]', 'a.yaml:2: a is 010, which may be binary or decimal. Write 0b010 or 10.'],
    ['[do: { a: 0010 }, do: { a: 10 }]', 'a.yaml:2: a has both 0010, which reads as binary, and 10'],
  ])('%s is refused', ([text, message]) => expect(() => valuesOf(text)).toThrow(message));
});

test('too many rows are refused before the file is parsed, and comments are no rows', () => {
  const unparsable = `flow:\n${'  - do: {}\n'.repeat(100_001)}]`;
  expect(refusal(unparsable)).toBe('a.yaml:100002: too many rows: the limit is 100,000.');
  expect(parseSpec(flow(`- do: {}\n#${' do:'.repeat(100_001)}`), 'a.yaml').rows).toHaveLength(2);
});
