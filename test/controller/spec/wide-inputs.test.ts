import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { check } from '../../../harness/controller/check/check.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Coverage } from '../../../harness/controller/coverage/coverage.js';
import { directedStimulus } from '../../../harness/controller/coverage/directed.js';
import { formatDot } from '../../../harness/controller/coverage/dot.js';
import { BddManager } from '../../../harness/controller/graph/bdd.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { evaluate } from '../../../harness/controller/spec/condition.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { waves } from '../../support/specs.js';
import { scaled, slow } from '../../support/tiers.js';

const specOf = (inputs: string, rest: string, resources = 'a: 3') =>
  parseSpec(`inputs: { ${inputs} }\nresources: { ${resources} }\n${rest}`, 'a.yaml');
const OP = 'op: { width: 3, ops: { load: 1, store: 6 } }';

const OPERATORS = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

test('a comparison of a slice is unsigned arithmetic, in the reference and as a BDD', () => {
  const bits = fc.bigInt(0n, 2n ** 80n - 1n);
  const operators = fc.constantFrom(...Object.keys(OPERATORS));
  const property = fc.property(fc.nat(69), fc.nat(9), operators, bits, bits, (top, low, operator, constant, noise) => {
    const value = BigInt.asUintN(top + 1, constant);
    const { start } = specOf(
      'go: 1, x: 80',
      `start: "x[${top + low}:${low}] ${operator} 0x${value.toString(16)}"\nflow: []`,
    );
    const guards = new BddManager();
    for (const near of [value - 1n, value, value + 1n, value ^ (1n << BigInt(top)), noise]) {
      const given = BigInt.asUintN(top + 1, near);
      const inputs = (((noise << BigInt(top + 1)) | given) << BigInt(low + 1)) | BigInt.asUintN(low + 1, noise);
      const expected = OPERATORS[operator](given, value);
      expect([evaluate(start, inputs), guards.holds(guards.of(start), inputs)]).toEqual([expected, expected]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: scaled(300) });
});

test('a case takes the arm of its value in no time, and balance pads the others', () => {
  const arms = 'of: { load: [do: { a: 1 }], 2: [], store: [{ do: { a: 6 }, cycles: 2 }] }, else: [do: { a: 7 }]';
  const run = (more: string, inputs: string) =>
    waves(specOf(OP, `flow: [{ case: op, ${arms}${more} }, do: { a: 4 }]`), inputs).a;
  expect(['1000', '2000', '6000', '3000'].map((inputs) => run('', inputs))).toEqual(['0140', '0407', '0664', '0740']);
  expect(['1000', '2000', '3000'].map((inputs) => run(', balance: true', inputs))).toEqual(['0104', '0004', '0704']);
});

test('the keys of a case are read as the file spells them', () => {
  const spec = specOf('op: 4', 'flow: [{ case: op, of: { 0010: [do: { a: 1 }], 0x9: [do: { a: 2 }] } }]');
  expect(waves(spec, '2090').a).toBe('0102');
});

test('a case with an arm for every value always takes one', () => {
  const loop = (last: string) => `flow: [loop: [{ case: "op[1:0]", of: { 0: &r [do: {}], 1: *r, 2: *r${last} } }]]`;
  expect(check(specOf(OP, loop(', 3: *r'))).result).toBe('safe');
  expect(check(specOf(OP, loop(''))).hazard).toMatchObject({ kind: 'instant loop', witness: [3n] });
});

test('a resource reads its default only while nothing names it', () => {
  const resources = 'a: { width: 3, ops: { nop: 5 }, default: nop }';
  expect(waves(specOf(OP, 'flow: [do: { a: 0 }, do: {}, do: { a: 2 }]', resources), '00000').a).toBe('50525');
  const mealy = 'states: { s: { initial: true, next: [s, { when: op > 3, do: { a: 0 } }] } }';
  expect(waves(specOf(OP, mealy, resources), '3470').a).toBe('5005');
});

slow.for([32, 4096])('check knows which comparisons of %i bits exclude one another', (width) => {
  const both = (one: string, other: string) =>
    check(
      specOf(`x: ${width}`, `flow: [par: [[{ if: ${one}, then: &r [do: { a: 1 }] }], [{ if: ${other}, then: *r }]]]`),
    );
  expect(both('x == 1', 'x == 2').result).toBe('safe');
  expect(both('x < 3000000000', 'x >= 3000000000').result).toBe('safe');
  expect(both('x <= 3000000000', 'x >= 3000000000').hazard.witness[0]).toBe(3_000_000_000n);
});

test('directed vectors tell a 32-bit comparison from any that is off by one or lacks a bit', () => {
  const controllerOf = (condition: string) =>
    elaborate(specOf('go: 1, x: 32', `start: "go && ${condition}"\nflow: [do: { a: 1 }]`));
  const rivals = {
    'x < 3000000000': ['x < 3000000001', 'x < 2999999999'],
    'x == 77': ['(x == 77 || x == 76)', '(x == 77 || x == 78)', 'x[30:0] == 77', '(x == 77 || x == 0x1004d)'],
  };
  for (const [condition, wrongs] of Object.entries(rivals)) {
    const right = controllerOf(condition);
    const vectors = [...directedStimulus(right, 1)].flat();
    const coverage = new Coverage(right);
    for (const vector of vectors) coverage.observe(vector);
    expect(coverage.report().percent).toBe(100);
    const wordsOf = (controller) => {
      const simulator = new Simulator(controller);
      const step = ({ first, inputs, rst, en }) => (first && simulator.reset(), simulator.step(inputs, rst, en));
      return vectors.map(step).join();
    };
    expect(wrongs.filter((wrong) => wordsOf(controllerOf(wrong)) === wordsOf(right))).toEqual([]);
  }
});

test.for(['multi', 'single', 'fsms'])('%s writes comparisons as they stand, with ops by name', (arch) => {
  const flow = 'flow: [{ do: { a: 1 }, until: op == load }, { do: { a: 2 }, until: "x[31:4] >= 1000" }]';
  const verilog = fixedVerilog(elaborate(specOf(`${OP}, x: 32`, flow)), arch);
  expect(verilog).toContain("localparam [2:0] OP_LOAD = 3'd1;");
  expect(verilog).toMatch(/op [=!]= OP_LOAD/);
  expect(verilog).toMatch(/x\[31:4\] (<|>=) 28'd1000/);
  expect(verilog).not.toMatch(/(op|x)\[\d+\]/);
});

test('the picture has comparisons and values as the spec writes them, whatever the default', () => {
  const resources = 'a: { width: 3, ops: { add: 2, nop: 5 }, default: nop }';
  const dot = formatDot(lower(elaborate(specOf(OP, 'flow: [{ do: { a: add }, until: op >= store }]', resources))));
  for (const label of ['row1\\na = add', 'op >= store', 'op < store']) expect(dot).toContain(`label="${label}"`);
});
