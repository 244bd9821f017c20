import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { packagePath } from '../../../harness/common/package.js';
import { readHistory, readRun } from '../../../harness/jobs/regress/history.js';
import { mergeShards } from '../../../harness/jobs/regress/merge.js';
import { summariseRuns } from '../../../harness/jobs/regress/suite-run.js';
import { scratch } from '../../support/files.js';
import { historyOf, job, run } from '../../support/suite-runs.js';

const wrong = (kind, result = 'fail') => job({ result, problems: [{ kind, message: kind }] });
const stored = (runs) => Object.fromEntries(Object.entries(runs).map(([name, run]) => [name, JSON.stringify(run)]));

test('reads a record of format 1 whole', async () => {
  const file = packagePath('test/fixtures/run-v1.json');
  expect(await readRun(file)).toEqual(JSON.parse(readFileSync(file, 'utf8')));
});

test("the history has a suite's earlier finished jobs in order, and names what it cannot read", async () => {
  const path = scratch({
    ...stored({
      'a.json': run(2, [wrong('mismatch')]),
      'b.json': run(1, [job()]),
      'killed.json': run(3, [job({ result: 'unfinished' })]),
      'other.json': run(3, [job()], { suite: { name: 'other', fingerprint: 'f' } }),
      'tonight.json': run(4, [job()]),
      'newer.json': { formatVersion: 2 },
    }),
    'cut.json': '{"formatVersion":1,',
    'b.json.1234': 'what a kill left',
  });
  const { jobs, notes } = await readHistory(path(), 'lab', run(4, []).started);
  expect([...jobs.values()].flat().map(({ result }) => result)).toEqual(['pass', 'fail']);
  expect(notes.sort()).toEqual([
    expect.stringMatching(/cut.json: this is not/),
    expect.stringMatching(/newer.json: a newer/),
  ]);
});

test.each([
  [[job()], wrong('mismatch'), 'new'],
  [[], wrong('mismatch'), 'new'],
  [[wrong('mismatch')], wrong('mismatch'), undefined],
  [[wrong('mismatch'), wrong('rig', 'error')], wrong('mismatch'), undefined],
  [[wrong('budget')], wrong('mismatch'), 'new'],
  [[wrong('mismatch')], job(), 'fixed'],
  [[job()], job(), undefined],
])('tells what is new, case %#', (past, tonight, change) => {
  const history = historyOf(...past.map((job, index) => run(index + 1, [job])));
  expect(summariseRuns([run(9, [tonight])], history).jobs[0].change).toBe(change);
});

test.each([
  [[job()], [], 0],
  [[job(), wrong('rig', 'error'), wrong('input', 'error'), wrong('tolerance')], [], 1],
  [[wrong('rig', 'error'), wrong('input', 'error')], [], 2],
  [[job(), wrong('rig', 'error')], [], 3],
  [[job(), job({ result: 'unfinished' })], [], 3],
  [[job()], ['the disk is full'], 3],
])('gives the exit code, case %#', (jobs, faults, exitCode) => {
  expect(summariseRuns([run(1, jobs, { faults })], historyOf()).exitCode).toBe(exitCode);
});

const shard = (index, fields = {}, day = 5) =>
  run(day, [job({ spec: `${index}.yaml` })], { id: `shard-${index}`, shard: { index, count: 2 }, ...fields });

function merge(one, two) {
  const path = scratch({
    ...stored({ 'a/run.json': one, ...(two && { 'b/run.json': two }) }),
    'a/failures/shard-1/1-x/job.log': 'log',
  });
  return { path, night: mergeShards([path('b'), path('a')], { out: path('out') }) };
}

test('merges shards, with their history and what their failures kept', async () => {
  const { path, night } = merge(shard(1), shard(2));
  expect(await night).toMatchObject({ exitCode: 0, jobs: [{ spec: '1.yaml', past: [] }, { spec: '2.yaml' }] });
  expect(readdirSync(path('out/history'))).toEqual(['shard-1.json', 'shard-2.json']);
  expect(readFileSync(path('out/failures/shard-1/1-x/job.log'), 'utf8')).toBe('log');
});

test.each([
  [undefined, 'Shard 2/2 is missing'],
  [shard(2, {}, 4), 'one is left from another night'],
])('a shard that is missing or stale is no pass, case %#', async (other, fault) => {
  expect(await merge(shard(1), other).night).toMatchObject({ exitCode: 3, faults: [expect.stringContaining(fault)] });
});

test.each([
  [shard(1), 'are both shard 1/2'],
  [shard(2, { suite: { name: 'other', fingerprint: 'f' } }), 'come from different suites: "lab" and "other"'],
  [shard(2, { suite: { name: 'lab', fingerprint: 'g' } }), 'come from different versions of the suite or its files'],
  [shard(2, { commit: 'abc' }), 'come from different commits'],
  [shard(2, { shard: { index: 2, count: 3 } }), 'come from different splits: into 2 and into 3'],
  [shard(2, { id: '../escape' }), 'not the whole record of a run'],
])('refuses shards that do not belong together, case %#', async (other, message) => {
  const error = await merge(shard(1), other).night.catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});
