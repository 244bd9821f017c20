import { readFileSync, readdirSync } from 'node:fs';
import { split } from 'shlex';
import { expect } from 'vitest';
import { mtrom } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { FAST } from '../support/link.js';
import { runOnNetlist } from '../support/netlist.js';
import { testWith } from '../support/tools.js';
import { bench, COUNTER, SOUND } from './benches.js';

const cocotb = testWith('iverilog', 'vvp', 'cocotb-config');
const PARAMS = { W: 6, STEP: "8'shfd" };

const tests = (expected: number) => `import cocotb
from cocotb.triggers import ClockCycles
from helper import start

@cocotb.test()
async def resets(dut):
    await start(dut)
    assert dut.q.value == 0

@cocotb.test()
async def counts(dut):
    await start(dut)
    await ClockCycles(dut.clk, 3)
    assert dut.q.value == ${expected}, "q < what & more"

@cocotb.test(skip=True)
async def later(dut):
    pass
`;
const HELPER = `import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

async def start(dut):
    dut.rst.value, dut.en.value = 1, 1
    cocotb.start_soon(Clock(dut.clk, 10, "ns").start())
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0
`;
const FILES = {
  'rtl/counter.v': COUNTER,
  'py/helper.py': HELPER,
  'py/test_good.py': tests(58),
  'py/test_bad.py': tests(1),
};

cocotb('a cocotb module passes, fails in its own words, or is bad input, and leaves no file', async () => {
  const path = scratch({ ...FILES, 'py/test_none.py': 'import absent_module' });
  const run = (name, options = {}) =>
    runOnNetlist(path('rtl/counter.v'), { ...SOUND, params: PARAMS, testbench: path(`py/${name}.py`), ...options });
  expect(await run('test_good')).toMatchObject({
    result: 'pass',
    tests: [{ result: 'pass' }, { result: 'pass' }, { result: 'skipped' }],
  });
  expect(await run('test_good', { defines: { SKEW: 1 } })).toMatchObject({ result: 'mismatch' });
  expect(await run('test_bad')).toMatchObject({
    result: 'failed',
    failure: {
      message: expect.stringMatching(/^test_bad\.counts failed: AssertionError: q < what & more/),
      at: expect.stringContaining('test_bad.py:'),
    },
  });
  await expect(run('test_none')).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining('absent_module'),
  });
  expect(readdirSync(path('py'))).toHaveLength(4);
});

cocotb('a suite has benches, names, area alone and area with other parameters', async () => {
  const design = { spec: 'rtl/counter.v', ...SOUND };
  const specs = [
    { ...design, name: 'wide', rtl: ['rtl/*.v', '!rtl/old_*'], testbench: 'tb.v', area: { params: { W: 20 } } },
    { ...design, name: 'alone', run: false, params: { W: 3 } },
    { ...design, name: 'good', testbench: 'py/test_good.py', params: PARAMS, area: false },
    { ...design, name: 'bad', testbench: 'py/test_bad.py', params: PARAMS },
    { ...design, name: 'made', testCommand: 'echo FAIL in $(ls -d rtl)', vectors: 'made.vcd' },
  ];
  const path = scratch({
    ...FILES,
    'rtl/old_counter.v': COUNTER,
    'tb.v': bench(),
    's.json': JSON.stringify({ specs, boards: [FAST] }),
  });
  const { code, stdout } = await mtrom(['regress', path('s.json'), '--out', path('out'), '--json']);
  const jobs = Object.fromEntries(JSON.parse(stdout).runs[0].jobs.map((job) => [job.name, job]));
  expect([code, jobs]).toMatchObject([
    1,
    {
      wide: { result: 'pass', figures: { ffs: 20 }, stimuli: [{ name: 'tb.v', cycles: 20 }] },
      alone: { result: 'pass', areaOnly: true, figures: { ffs: 3 }, stimuli: [] },
      good: { result: 'pass' },
      bad: { result: 'fail', problems: [{ kind: 'bench' }] },
      made: { result: 'fail', problems: [{ message: expect.stringContaining('FAIL in rtl') }] },
    },
  ]);
  const junit = readFileSync(path('out/junit.xml'), 'utf8');
  expect(junit).toMatch(/name="good: test_good\.counts" time="[\d.]+"\/>/);
  expect(junit).toMatch(/name="bad: test_bad\.counts"[^>]*>\s*<failure/);
  expect(junit).toMatch(/name="bad: test_bad\.resets"[^>]*>\s*<skipped message="It passed in simulation/);
  for (const { kept } of [jobs.bad, jobs.made]) {
    const again = await mtrom(split(kept.command).slice(1), { cwd: path(`out/${kept.folder}`) });
    expect([again.code, again.stdout]).toEqual([1, expect.stringMatching(/q < what|FAIL in rtl/)]);
  }
});
