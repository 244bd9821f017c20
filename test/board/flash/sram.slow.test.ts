import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { packagePath } from '../../../harness/common/package.js';
import { scratch } from '../../support/files.js';
import { buildFor, expectBytes, ownersData, rig, test } from './rig.js';

test.for(['iceprog', 'openFPGALoader'])('%s loads SRAM where the board file says that it can', async (programmer) => {
  const shipped = (name) => readFileSync(packagePath('constraints', name), 'utf8');
  const files = { 'lab.yaml': `${shipped('icestick.yaml')}sram: true\n`, 'icestick.pcf': shipped('icestick.pcf') };
  const file = scratch(files)('lab.yaml');
  const { board, run, stored } = await rig({ builds: [await buildFor({ board: file })], holding: ownersData() });
  const before = board.flash();
  const { stdout, stderr } = await run(['--board', file, '--programmer', programmer]);
  expect(stdout).toMatch(/^PASS four_loops on lab at /);
  expect(stderr).not.toContain('flash');
  expectBytes(board.flash(), before);
  expect(stored()).toEqual([]);
});
