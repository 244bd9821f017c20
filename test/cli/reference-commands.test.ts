import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mtrom } from '../support/cli.js';
import { example, scratch } from '../support/files.js';

const [SPEC, TRACE] = [example('branch_and_loop.yaml'), example('branch_and_loop.csv')];

test('sim prints the trace of a vector file, and writes its waveforms', async () => {
  const vcd = scratch()('a.vcd');
  const expected = { code: 0, stdout: readFileSync(TRACE, 'utf8'), stderr: '' };
  expect(await mtrom(['sim', SPEC, '--vectors', TRACE, '--vcd', vcd])).toEqual(expected);
  expect(readFileSync(vcd, 'utf8')).toContain('compare');
});

test("sim fails where a file's expected value is not the spec's", async () => {
  const path = scratch({ 'v.csv': 'go,equal,greater,a\n1,0,0,0\n0,0,0,subtract\n' });
  const { code, stderr } = await mtrom(['sim', SPEC, '--vectors', 'v.csv'], { cwd: path() });
  const message = 'v.csv:3: mismatch in cycle 1: the file expects a to be subtract (2), and the spec gives load (1).';
  expect({ code, stderr }).toEqual({ code: 1, stderr: `error: ${message}\n` });
});

test('check refuses a hazard, and its witness stops sim in the same cycle', async () => {
  const [hazard, witness] = [example('hazards/conflict.yaml'), scratch()('witness.csv')];
  const checked = await mtrom(['check', hazard, '--witness', witness, '--json']);
  expect(checked.code).toBe(1);
  expect(JSON.parse(checked.stdout)).toMatchObject({ result: 'hazard', hazard: { kind: 'conflict', cycle: 2 } });
  const simulated = await mtrom(['sim', hazard, '--vectors', witness]);
  expect(simulated).toMatchObject({ code: 1, stdout: 'cycle,late,bus\n0,1,0\n1,0,0\n' });
  expect(simulated.stderr).toContain('conflict in cycle 2');
});

test('check tells what it chose and what is unreachable', async () => {
  const text = 'resources: { a: 2 }\nflow:\n- pipeline: [do: { a: 1 }, do: { a: 2 }]\n- do: {}';
  const { code, stdout } = await mtrom(['check', 'a.yaml'], { cwd: scratch({ 'a.yaml': text })() });
  expect(code).toBe(0);
  expect(stdout.trimEnd().split('\n')).toEqual([
    'a: safe: no input sequence leads to a hazard (4 rows).',
    'a.yaml:3: dii 2',
    'a.yaml:4: row "row3" is unreachable.',
  ]);
});

test.for(['check', 'generate'])('%s refuses a flag for a datapath that it is not given', async (command) => {
  const stderr = 'error: --param is for a datapath. Give its file with --datapath.\n';
  expect(await mtrom([command, SPEC, '--param', 'WIDTH=8'])).toEqual({ code: 2, stdout: '', stderr });
});

test('graph prints DOT, and the coverage of the vectors that it is given', async () => {
  const { stdout, stderr } = await mtrom(['graph', SPEC, '--cycles', '3']);
  expect(stdout).toMatch(/^digraph "branch_and_loop" \{/);
  expect(stderr).toContain('missed: row');
});

test.for([[['sim', 'absent.yaml']], [['sim', SPEC, '--cycles', 'ten']], [['simulate', SPEC]]])(
  'a wrong call exits 2 with no stack trace: %j',
  async ([args]) => {
    const { code, stdout, stderr } = await mtrom(args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(/^error: /);
    expect(stderr).not.toMatch(/^\s+at /m);
  },
);
