import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ARCHS } from '../../../harness/controller/arch/names.js';
import { loadController } from '../../../harness/controller/load.js';
import { proveDut, proveDesign } from '../../../harness/jobs/prove/prove.js';
import { mtrom } from '../../support/cli.js';
import { example, fixture, scratch } from '../../support/files.js';
import { loadDut } from '../../support/netlist.js';

const module = (name: string) => fixture(`faults/modules/${name}`);
const W = module('w.yaml');

const prove = async (spec: string, options = {}) => proveDesign(spec, options);

/** A correct module for w.yaml with some of its text replaced. */
function variant(...changes: [string, string][]) {
  const text = changes.reduce((text, [from, to]) => text.replace(from, to), readFileSync(module('async.v'), 'utf8'));
  return scratch({ 'w.v': text })('w.v');
}

/** Gives up waiting for `ack` when a counter of this width is full. */
const givesUp = (width: number) =>
  variant(
    [
      'wire',
      `reg [${width - 1}:0] t; always @(posedge clk) if (rst) t <= 0; else if (en) t <= s == 1 ? t + 1 : 0; wire`,
    ],
    ['ack ?', 'ack || &t ?'],
  );

describe("a user's module", () => {
  test.for([
    ['late.v', 2, 'done', false],
    ['half_reset.v', 3, 'done', true],
    ['noreset.v', 1, 'req', true],
    ['en_beats_rst.v', 1, 'req', true],
    ['timeout.v', 33, 'req', false],
  ])('%s differs in cycle %i', async ([file, cycle, resource, needsReset]) => {
    const proof = await prove(W, { rtl: module(file) });
    expect(proof).toMatchObject({ result: 'different', cycle, resource });
    expect(proof.witness).toHaveLength(cycle + 1);
    expect(proof.witness.some(({ rst }) => rst === '1')).toBe(needsReset);
    expect(proof.witness.every(({ en }) => en === '1')).toBe(true);
  });

  test('dec.v differs on the one address in 4,096 that it should not take', async () => {
    const { witness, ...proof } = await prove(module('dec.yaml'), { rtl: module('dec.v') });
    expect(proof).toMatchObject({ result: 'different', cycle: 1, resource: 'hit', expected: '0', actual: '1' });
    expect(Object.keys(witness[0]).filter((name) => witness[0][name] === '0')).toEqual(['rst', 'a7']);
  });

  test.for([
    ['async.v', {}],
    ['no_en.v', { map: { go: 'ap_start', done: 'ap_done' } }],
  ])('%s is proven', async ([file, options]) => {
    expect((await prove(W, { rtl: module(file), ...options })).result).toBe('proven');
  });

  test.for([
    ['sens.v', 'proven'],
    ['xout.v', 'unproven'],
  ])('%s is %s, with a warning', async ([file, result]) => {
    const lines = [];
    const task = { onProgress: (line) => lines.push(line) };
    expect((await proveDesign(W, { rtl: module(file) }, task)).result).toBe(result);
    expect(lines.join('\n')).toMatch(new RegExp(`warning: .*${file}:\\d+`));
  });

  test('a difference that only a stall shows', async () => {
    const { result, witness } = await prove(W, { rtl: variant(['if (en)', 'if (en || s == 2)']) });
    expect(result).toBe('different');
    expect(witness.map(({ rst, en }) => rst + en)).toEqual(['01', '01', '00', '01']);
  });

  test('a difference after hundreds of cycles', async () => {
    expect(await prove(W, { rtl: givesUp(8) })).toMatchObject({ result: 'different', cycle: 257, resource: 'req' });
  });

  test('its outputs in a reset or a stall are compared only as those of a generated controller', async () => {
    const controller = await loadController(W);
    const dut = await loadDut(controller.spec, { rtl: module('async.v') });
    delete dut.locate;
    const { result, witness } = await proveDut(controller, dut, { seconds: 60 });
    expect(result).toBe('different');
    expect(witness).toEqual([
      { first: true, rst: false, en: true, inputs: 1n },
      { first: false, rst: true, en: true, inputs: 0n },
    ]);
  });

  test('a spec that may have a hazard gives no proof', async () => {
    const controller = { ...(await loadController(W)), proven: false };
    expect(await proveDut(controller, await loadDut(W, { rtl: module('async.v') }), { seconds: 60 })).toMatchObject({
      result: 'unproven',
      reason: expect.stringContaining('not proven free of hazards'),
    });
  });
});

describe.for([example('pipeline_dii1.yaml'), fixture('faults/files/abort.kiss2')])('generated from %s', (spec) => {
  test.for(ARCHS)('%s is proven', async (arch) => {
    expect(await prove(spec, { arch })).toMatchObject({ result: 'proven', arch });
  });
});

describe('mtrom prove', () => {
  test('proves with the WebAssembly tools', async () => {
    const { code, stdout } = await mtrom(['prove', W, '--rtl', module('async.v'), '--toolchain', 'wasm', '--json']);
    expect([code, JSON.parse(stdout)]).toMatchObject([0, { result: 'proven', tools: { toolchain: 'wasm' } }]);
  });

  test('writes a witness with which run mismatches in the same cycle', async () => {
    const [witness, design] = [scratch()('witness.csv'), [W, '--rtl', module('half_reset.v')]];
    const proof = await mtrom(['prove', ...design, '--witness', witness]);
    expect(proof.code).toBe(1);
    expect(proof.stdout).toMatch(
      /^DIFFERENT w: in cycle 3, resource done: the spec gives 0, but .*half_reset.v gives 1\./,
    );
    const run = await mtrom(['run', ...design, '--vectors', witness, '--json']);
    expect([run.code, JSON.parse(run.stdout).mismatch]).toMatchObject([1, { cycle: 3, resource: 'done', actual: '1' }]);
  });

  test('exits 3 where the difference lies beyond the budget, and writes no witness', async () => {
    const witness = scratch()('witness.csv');
    const { code, stdout } = await mtrom([
      'prove',
      W,
      '--rtl',
      givesUp(40),
      '--budget',
      '1',
      '--witness',
      witness,
      '--json',
    ]);
    expect([code, JSON.parse(stdout)]).toMatchObject([3, { result: 'unproven', reason: 'no answer within 1 s' }]);
    expect(existsSync(witness)).toBe(false);
  });

  test.for([
    [[module('async.v')], 'a proof needs a spec'],
    [[W, '--budget', '0'], 'Give a number of seconds above 0'],
    [[W, '--budget', '1e9'], 'up to 1000000'],
  ])('refuses %j', async ([args, message]) => {
    expect(await mtrom(['prove', ...args])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});
