// Inputs on which a careless reader of users' files gives a false verdict.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { prove } from '../../../harness/index.js';
import { fixture, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';

const fault = (name: string) => fixture(`faults/verdicts/${name}`);

test('a memory is filled from the file that a macro names', async () => {
  const options = { vectors: fault('wrong-memory-file/rom.csv'), defines: { ROM: '"rom.hex"' } };
  expect(await runOnNetlist(fault('wrong-memory-file/rom2.v'), options)).toMatchObject({ result: 'mismatch' });
});

test('a proof does not outlive a change in an included file', async () => {
  const include = scratch({ 'share/inc.vh': 'assign done=busy;' })('share/inc.vh');
  const proveIt = () =>
    prove(fault('stale-include/s.yaml'), { rtl: fault('stale-include/mi.v'), defines: { INC: `"${include}"` } });
  expect((await proveIt()).result).toBe('proven');
  writeFileSync(include, 'assign done=1;');
  expect((await proveIt()).result).toBe('different');
});

test('a module in a false `ifdef is not the top', async () => {
  const vectors = fault('disabled-wrapper/c.csv');
  expect(await runOnNetlist(fault('disabled-wrapper/c.v'), { vectors })).toMatchObject({ result: 'pass' });
});

test.for([
  ['a', { result: 'failed', failure: { cycle: 4, at: `${fault('assertion/a.sv')}:3` } }],
  ['b', { result: 'failed', failure: { cycle: 4, at: `${fault('assertion/b.sv')}:3` } }],
  ['c', { result: 'pass', assertions: { checked: 1, neverEnabled: [] } }],
] as const)('the assertion in %s.sv is checked', async ([name, verdict]) => {
  const run = await runOnNetlist(fault(`assertion/${name}.sv`), { vectors: fault('assertion/a.csv') });
  expect(run).toMatchObject(verdict);
  expect(run.warnings.join()).not.toContain('not checked');
});
