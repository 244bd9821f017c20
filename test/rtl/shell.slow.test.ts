import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../harness/common/package.js';
import { elaborate } from '../../harness/controller/check/elaborate.js';
import { readDefinition } from '../../harness/controller/spec/define.js';
import type { Controller } from '../../harness/controller/spec/model.js';
import { portsOf } from '../../harness/controller/spec/ports.js';
import { specReference } from '../../harness/controller/spec-reference.js';
import { loadBoard } from '../../harness/fpga/boards/load.js';
import { shellTarget } from '../../harness/fpga/ice40/bitstream.js';
import { shellSources } from '../../harness/fpga/shell.js';
import { mirror } from '../../scripts/measure/campaigns/mirror.js';
import { scratch } from '../support/files.js';
import { bench, fourLoops, runOverLink } from '../support/link.js';
import { testWith } from '../support/tools.js';

const targetOf = async (board: string, baud?: number, clock?: number) =>
  shellTarget({ board: await loadBoard(board), baud, clock });

function sourcesOf(controller: Controller, target) {
  const { files, read } = shellSources(portsOf(controller.spec), target);
  const parameters = [...read.matchAll(/-chparam (\w+) (\d+)/g)].map(([, name, value]) => `${name}=${value}`);
  return { cwd: scratch(files)(), names: Object.keys(files), parameters };
}

testWith('verilator').for([
  [0, 1, 'icestick', 3e6],
  [1, 32, 'go-board', 1e6],
  [17, 33, 'icestick', 115_200],
  [64, 129, 'icestick', 9600],
  [4, 16, 'icestick', 1e6, 96],
  [4, 16, 'upduino'],
])('the shell is clean under verilator -Wall: %i inputs, %i outputs, %s', async ([inputs, outputs, ...target]) => {
  const { cwd, names, parameters } = sourcesOf(mirror(inputs, outputs), await targetOf(...target));
  const top = ['--top-module', 'mtrom_shell', ...parameters.map((each) => `-G${each}`)];
  const lint = spawnSync('verilator', ['--lint-only', '-Wall', ...top, ...names], { cwd });
  expect([lint.status, lint.stderr.toString()]).toEqual([0, '']);
});

testWith('iverilog', 'vvp').for([
  [12e6, 0],
  [25e6, 0],
  [96e6, 5000],
])('at %i Hz, locked after %i clocks, TX idles high and reset lasts 20 µs more', async ([clockHz, lockAfter]) => {
  const { cwd, names } = sourcesOf(fourLoops, await targetOf('icestick'));
  const parameters = [`-Ppower_on_tb.CLOCK_HZ=${clockHz}`, `-Ppower_on_tb.LOCK_AFTER=${lockAfter}`];
  execFileSync('iverilog', ['-g2005', ...parameters, '-o', 'tb', packagePath('test/rtl/power_on_tb.v'), ...names], {
    cwd,
  });
  const [held, notIdle] = execFileSync('vvp', ['tb'], { cwd }).toString().split(' ').map(Number);
  expect(notIdle).toBe(0);
  expect((held - lockAfter) / clockHz).toBeGreaterThanOrEqual(20e-6);
  expect((held - lockAfter) / clockHz).toBeLessThan(100e-6);
});

test.each([
  [0, 3],
  [19, 37],
])('%i inputs and %i Mealy outputs are streamed and soaked', async (inputs, outputs) => {
  const controller = mirror(inputs, outputs);
  const link = await (await bench(controller)).connect();
  for (const kind of ['random', 'soak'] as const) {
    expect(await runOverLink(specReference(controller), link, { kind, seed: 1, cycles: 2001 })).toMatchObject({
      result: 'pass',
      cycles: 2001,
    });
  }
});

test('a word too wide for a reply is refused', async () => {
  const { spec } = elaborate(
    readDefinition({ name: 'wide', inputs: [], resources: { word: 2017 }, flow: [{ do: {} }] }),
  );
  const target = await targetOf('icestick');
  expect(() => shellSources(portsOf(spec), target)).toThrow(/2017 output bits.*at most 950 and 2016/);
});

test('the gateware still speaks version 1 of the protocol, byte for byte', async () => {
  const { board } = await bench();
  const { stream, clock, close } = await board.connect({ latencyMs: 0.1 });
  const pause = () => new Promise<void>((resolve) => clock.after(2, resolve));
  const stored = readFileSync(packagePath('test/fixtures/wire-v1.txt'), 'utf8');
  const exchanges = [...stored.matchAll(/^> (.*)\n< (.*)$/gm)];
  expect(exchanges).toHaveLength(9);
  let heard = '';
  stream.on('data', (bytes: Buffer) => (heard += bytes.toString('hex')));
  await pause();
  for (const [, request, reply] of exchanges) {
    heard = '';
    stream.write(Buffer.from(request.replaceAll(' ', ''), 'hex'));
    await pause();
    expect(heard).toMatch(new RegExp(`^${reply.replaceAll(' ', '').replace('*', '.*')}$`));
  }
  await close();
});
