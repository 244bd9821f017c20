import { describe, expect, test } from 'vitest';
import { DesignError } from '../../../harness/common/errors.js';
import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { loadController } from '../../../harness/controller/load.js';
import { rank } from '../../../harness/controller/optimise/rank.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { lfsrCounter } from '../../../harness/controller/verilog/registers.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { singleSource } from '../../../harness/fpga/dut.js';
import { packedCells } from '../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../harness/fpga/ice40/synthesise.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { differencesUnderIcarus } from '../../../scripts/measure/peers/icarus.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';
import { LARGE_TABLE, controllerOf } from './specs.js';

const generate = async (name, options, task?) =>
  controllerVerilog({ controller: await loadController(example(name)) }, options, task);
const withTools = testWith('yosys', 'nextpnr-ice40', 'icepack', 'iverilog');
const inputs = Array.from({ length: 64 }, (_, index) => `i${index}`);

test('multi is the default', async () => {
  const controller = await loadController(example('regrouped.yaml'));
  expect(await controllerVerilog({ controller })).toEqual({
    verilog: fixedVerilog(controller, 'multi'),
    rows: 10,
    romBits: 60,
  });
});

describe('single', () => {
  test('has an address for each set of active rows', async () => {
    // Each loop is in one of its 3, 4, 5 or 7 rows or has finished. All finished is the idle row.
    expect((await generate('four_loops.yaml', { arch: 'single' })).rows).toBe(4 * 5 * 6 * 8);
  });

  test('merges equivalent states and drops those out of reach', async () => {
    const kiss = '.i 1\n.o 1\n0 a b 0\n1 a c 0\n- b d 0\n- c e 0\n- d a 1\n- e a 1\n- lost a 1\n';
    expect(
      (await controllerVerilog({ controller: elaborate(parseSpec(kiss, 'm.kiss2')) }, { arch: 'single' })).rows,
    ).toBe(3);
  });

  test('keeps apart the states of a long run of equal rows', async () => {
    const controller = controllerOf({ resources: { a: 1 }, flow: [...Array(3000).fill({ do: {} }), { do: { a: 1 } }] });
    expect((await controllerVerilog({ controller }, { arch: 'single' })).rows).toBe(3002);
  });

  test('takes a condition of 64 inputs', async () => {
    const controller = controllerOf({
      inputs,
      resources: { a: 1 },
      flow: [{ do: { a: 1 }, until: inputs.join(' && ') }],
    });
    expect((await controllerVerilog({ controller }, { arch: 'single' })).rows).toBe(2);
  });

  test('says so where it explodes', async () => {
    const attempt = generate('four_long_loops.yaml', { arch: 'single' });
    await expect(attempt).rejects.toThrow(DesignError);
    await expect(attempt).rejects.toThrow(/four_long_loops.yaml: .*more than 10000 states/);
  });

  withTools('puts a large table in block RAM, and only a large one', async () => {
    const large = await synthesise(
      singleSource(
        (await controllerVerilog({ controller: controllerOf(LARGE_TABLE) }, { arch: 'single' })).verilog,
        'subject',
      ),
    );
    expect(large.brams).toBeGreaterThan(0);
    expect(large.luts).toBeLessThan(50);
    const small = await synthesise(singleSource((await generate('fir.yaml', { arch: 'single' })).verilog, 'fir'));
    expect(small).toMatchObject({ brams: 0, ffs: 9 });
  });
});

withTools('fsms keeps one binary register for each thread through Yosys', async () => {
  const { verilog } = await generate('four_long_loops.yaml', { arch: 'fsms' });
  expect(await synthesise(singleSource(verilog, 'four_long_loops'))).toMatchObject({ ffs: 4 * 5, brams: 0 });
});

describe('--partition', () => {
  test.each(['multi', 'fsms', 'single'])('drives each resource from one module alone, with %s', async (arch) => {
    const [, top, ...parts] = (await generate('regrouped.yaml', { arch, partition: true })).verilog.split(/^module /m);
    expect(top).not.toMatch(/assign|always/);
    expect(parts.map((part) => part.match(/(?<=output wire \[1:0\] )\w+/g))).toEqual([['a'], ['b'], ['c']]);
  });

  test('keeps together what one thread drives, and reports the cost', async () => {
    const lines = [];
    const { verilog, rows } = await generate(
      'video_line.yaml',
      { partition: true },
      { onProgress: (line) => lines.push(line) },
    );
    expect(lines.join('\n')).toMatch(/\| write_bus, output_buffer +\| 5 +\| 20 /);
    expect(lines.join('\n')).toMatch(new RegExp(`\\| all +\\| +\\| ${rows} `));
    for (const line of lines) expect(verilog).toContain(`// ${line}\n`);
  });
});

describe('auto', () => {
  const size = (luts, cells, fixed = false, brams = 0) => ({ luts, cells, brams, fixed });

  test('ranks by both measures, and charges for block RAM', () => {
    const [multi, fsms] = [size(30, 100, true), size(60, 62, true)];
    expect(rank([multi, fsms, size(10, 70)])[0]).toBe(fsms);
    expect(rank([multi, fsms, size(31, 40), size(30, 60)])[0]).toEqual(size(30, 60));
    expect(rank([multi, fsms, size(5, 5, true, 1)])[0]).toBe(fsms);
  });

  test('counts by shifting without passing its last value early', () => {
    for (const limit of [1, 2, 3, 4, 7, 8, 254, 255, 256, 5000]) {
      const { width, successor, last } = lfsrCounter('v', limit);
      const taps = [...successor.matchAll(/v\[(\d+)\]/g)].map(([, tap]) => Number(tap));
      let [value, steps] = [0, 0];
      for (; value !== last; steps++)
        value = ((value << 1) % 2 ** width) | taps.reduce((bit, tap) => bit ^ ((value >> tap) & 1), 1);
      expect(steps).toBe(limit);
    }
  });

  const wait = controllerOf({
    inputs: ['go'],
    start: 'go',
    resources: { a: 1 },
    flow: [{ do: {}, cycles: 2000 }, { do: { a: 1 } }],
  });

  withTools('counts a long wait', async () => {
    const { verilog } = await controllerVerilog({ controller: wait }, { arch: 'auto' });
    expect(await packedCells(await synthesise(singleSource(verilog, 'subject')), await loadBoard())).toBeLessThan(30);
    expect(differencesUnderIcarus([{ controller: wait, verilog }])).toEqual([]);
  });

  withTools('warns where no candidate meets the clock', async () => {
    const lines = [];
    const board = { ...(await loadBoard()), clockHz: 900e6 };
    await controllerVerilog({ controller: wait }, { arch: 'auto', board }, { onProgress: (line) => lines.push(line) });
    expect(lines).toEqual([expect.stringMatching(/warning: no candidate meets the clock of icebreaker/)]);
  });
});

describe('mtrom generate', () => {
  test('prints the Verilog, and the partition on standard error', async () => {
    const { code, stdout, stderr } = await mtrom([
      'generate',
      'examples/regrouped.yaml',
      '--arch',
      'fsms',
      '--partition',
    ]);
    expect({ code, stdout }).toEqual({
      code: 0,
      stdout: (await generate('regrouped.yaml', { arch: 'fsms', partition: true })).verilog,
    });
    expect(stderr).toContain('Partitioned into 3 sub-controller(s)');
  });

  test('gives nothing for a spec with a hazard', async () => {
    expect(await mtrom(['generate', 'examples/hazards/conflict.yaml'])).toMatchObject({ code: 1, stdout: '' });
  });

  test('does not write over the spec', async () => {
    const file = scratch({ 'a.yaml': 'resources: { r: 1 }\nflow: [do: { r: 1 }]\n' })('a.yaml');
    expect(await mtrom(['generate', file, '-o', file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('destroy'),
    });
  });
});
