import { expect, test } from 'vitest';
import { loadRig, runTrial } from '../../scripts/measure/campaigns/fault-trial.js';
import { fourLoops } from '../support/link.js';

test.each([
  { faulty: false, results: ['error', 'pass'] },
  { faulty: true, results: ['error', 'mismatch', 'pass'] },
])('a part of the fault campaign has no wrong verdict and no hang (faulty: $faulty)', async ({ faulty, results }) => {
  const rig = await loadRig(fourLoops, faulty);
  const trials = [];
  for (let seed = 0; seed < 20; seed++) trials.push({ seed, ...(await runTrial(rig, seed)) });
  expect(trials.filter((trial) => trial.lie)).toEqual([]);
  expect([...new Set(trials.map((trial) => trial.verdict.result))].sort()).toEqual(results);
});
