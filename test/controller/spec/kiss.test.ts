import { expect, test } from 'vitest';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { waves } from '../../support/specs.js';

const kiss = (lines: string) => parseSpec(`.i 2\n.o 2\n${lines}`, 'machine.txt');

test('inputs and outputs count from the left, and an output is driven in the cycle of its inputs', () => {
  const spec = kiss('10 0 1 10\n01 1 0 -1');
  expect(spec).toMatchObject({ name: 'machine', inputs: [{ name: 'i0' }, { name: 'i1' }] });
  // Where no line matches, the machine stays and drives 0.
  expect(waves(spec, '2131022')).toEqual({ o0: '0100000', o1: '0000010' });
});

test('overlapping lines are ORed, and * matches every state and leaves the next one to the others', () => {
  expect(waves(kiss('1- * * 10\n-1 p q 01\n-- q p 00'), '33310')).toEqual({ o0: '11110', o1: '10100' });
});

test('reset is .r, or else the first present state that is named', () => {
  const lines = '11 * q 00\n0- p p 10\n0- q q 01';
  expect(waves(kiss(lines), '0')).toEqual({ o0: '1' });
  expect(waves(kiss(`.r q\n${lines}`), '0')).toEqual({ o1: '1' });
});

test('a BLIF file is read for its KISS block, with names, comments and continued lines', () => {
  const block = '.i 2\n.o 1\n.ilb go \\\n d[0]\n.ob out # the only one\n1- s s 1\n';
  const spec = parseSpec(
    `.model m\n.inputs a b\n.start_kiss\n${block}.end_kiss\n.code s 0\n.names a b\n1 1\n.end`,
    'm.blif',
  );
  expect(spec.inputs.map(({ name }) => name)).toEqual(['go', 'd_0_']);
  expect(waves(spec, '12')).toEqual({ out: '10' });
});

test('a machine may have no inputs', () => {
  expect(waves(parseSpec('.i 0\n.o 1\np q 0\nq p 1', 'a.kiss2'), '0000')).toEqual({ o0: '0101' });
});

test.for([
  ['1- p q 00\n-1 p r 00', 'machine.txt:4: this line and line 3 overlap and disagree on the next state: "r" or "q".'],
  ['1- p q 00\n11 * p 00', 'machine.txt:4: this line and line 3 overlap'],
  ['1- * q 00\n11 p p 00', 'machine.txt:4: this line and line 3 overlap'],
  ['1 p q 00', 'machine.txt:3: the input pattern "1" must be 2 of 0, 1 and -.'],
  ['11 p q 0x', 'machine.txt:3: the output pattern "0x" must be 2 of 0, 1 and -.'],
  ['11 p 00', 'machine.txt:3: a line holds the inputs, the present state, the next state and the outputs.'],
  ['.r idel\n11 idle idle 00', 'machine.txt:3: unknown reset state "idel". Did you mean "idle"?'],
  ['.p 3\n11 p p 00', 'machine.txt:3: .p says 3 lines, and there are 1. Is the file cut short?'],
  ['.ilb a\n11 p p 00', 'machine.txt:3: .ilb gives 1 names, and .i says 2.'],
  ['', 'machine.txt:1: no line names a present state'],
])('refuses %j', ([lines, message]) => expect(() => kiss(lines)).toThrow(message));

test('ANY is *, as the present state and as the next', () => {
  expect(waves(kiss('1- ANY ANY 10\n-1 p q 01\n-- q p 00'), '33310')).toEqual({ o0: '11110', o1: '10100' });
});

test.for([
  ['.R q\n-- p q 00\n-- q p 00', 'machine.txt:3: .R is not KISS2, and is skipped.'],
  ['-- p p 00\n.e\n-- q p 00', 'machine.txt:5: this line stands outside the table, and is skipped.'],
  ['.p 1\n0- p p 00\n1- p p 00', 'machine.txt:3: .p says 1 lines, and there are 2.'],
  ['.inputs i1 i0\n.outputs a b\n-- p p 00', /^machine.txt:3: .inputs and .outputs do not pair up/],
])('warns of %j', ([lines, warning]) => expect(kiss(lines).warnings).toEqual([expect.stringMatching(warning)]));
