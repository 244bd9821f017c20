import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { formatRun } from '../../../harness/index.js';
import { mtrom } from '../../support/cli.js';
import { fixture, scratch } from '../../support/files.js';
import { FAST } from '../../support/link.js';
import { runOnNetlist } from '../../support/netlist.js';

const file = (name) => fixture(`faults/modules/${name}`);
const SEEDS = [1, 2, 3, 4, 5];

async function defaultRun(module, options = {}) {
  const told = [];
  const spec = file(module === 'dec.v' ? 'dec.yaml' : 'w.yaml');
  const result = await runOnNetlist(spec, { rtl: file(module), onProgress: (line) => told.push(line), ...options });
  return { ...result, warnings: told.filter((line) => line.startsWith('warning: ')) };
}

test.for(['late.v', 'half_reset.v', 'noreset.v', 'en_beats_rst.v', 'dec.v', 'timeout.v'])(
  '%s is a mismatch on every seed, with and without the search for a proof',
  async (module) => {
    const searched = await defaultRun(module);
    expect(searched).toMatchObject({ result: 'mismatch', proof: 'different', mismatch: { run: 0 } });
    const results = [searched];
    for (const seed of SEEDS) results.push(await defaultRun(module, { seed, prove: false }));
    for (const result of results.slice(1)) expect([result.result, result.proof]).toEqual(['mismatch', undefined]);
    if (module === 'en_beats_rst.v')
      for (const result of results) expect(formatRun(result)).toContain('rst must win over en');
  },
);

test.for([
  ['async.v', {}, []],
  ['no_en.v', { map: { go: 'ap_start', done: 'ap_done' } }, []],
  ['sens.v', {}, [/sens\.v:4: the sensitivity list lacks go, ack/]],
])('%s passes, proven, with the warnings that it deserves', async ([module, options, warnings]) => {
  const result = await defaultRun(module, options);
  expect(result).toMatchObject({ result: 'pass', proof: 'proven', coverage: { percent: 100 } });
  expect(result.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  expect(formatRun(result)).toContain('Proven: the module equals the spec');
  expect(formatRun({ ...result, proof: 'unproven' })).toContain('Only tested, not proven');
});

test('xout.v passes, with its warnings, but what is x in its source is not proven', async () => {
  expect(await defaultRun('xout.v')).toMatchObject({
    result: 'pass',
    proof: 'unproven',
    coverage: { percent: 100 },
    warnings: [/xout\.v:6: 1'bx is assigned/, /xout\.v:7: /].map((warning) => expect.stringMatching(warning)),
  });
});

test('a suite can require a proof', async () => {
  const path = scratch({ 'hard.yaml': 'inputs: [a]\nresources: { q: 1 }\nflow: [{ do: { q: 1 }, until: a }]' });
  // Right until a 40-bit counter is full, which no search gets to.
  writeFileSync(
    path('hard.v'),
    `module hard(input clk, rst, en, a, output q);
    reg busy; reg [39:0] n = 0;
    always @(posedge clk) begin n <= n + 1; if (rst) busy <= 0; else if (en) busy <= !busy || !a; end
    assign q = busy ^ &n;
  endmodule`,
  );
  const specs = [
    { spec: file('w.yaml'), rtl: file('async.v') },
    { spec: file('w.yaml'), rtl: file('timeout.v') },
    { spec: 'hard.yaml', rtl: 'hard.v', prove: { seconds: 1 } },
  ];
  writeFileSync(path('s.json'), JSON.stringify({ specs, boards: [FAST], area: false, cycles: 0, prove: true }));
  const { code, stdout } = await mtrom(['regress', 's.json', '--json'], { cwd: path() });
  const jobs = JSON.parse(stdout).runs[0].jobs;
  const outcomes = Object.fromEntries(jobs.map(({ proof, result, problems }) => [proof, [result, problems[0]?.kind]]));
  expect([code, outcomes]).toEqual([
    1,
    { proven: ['pass', undefined], different: ['fail', 'mismatch'], unproven: ['error', 'proof'] },
  ]);
});
