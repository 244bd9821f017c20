import { basename } from 'node:path';
import { type Benchmark, type Table, race, seconds } from './benchmark.js';
import { mtrom, outputOf } from './command.js';
import { atBothSizes } from './specs.js';

async function fillCache(file: string): Promise<string> {
  await outputOf(mtrom('build', file, '--baud', '3000000'));
  return file;
}

async function measure(file: string): Promise<Table> {
  const timed = (command: string[]) => () => seconds(() => outputOf(command));
  const medians = await race(7, {
    'Bare Node, s': timed([process.execPath, '-e', '']),
    '`check`': timed(mtrom('check', file)),
    '`generate`': timed(mtrom('generate', file)),
    '`sim`': timed(mtrom('sim', file, '--cycles', '100')),
    '`sim --signature`': timed(mtrom('sim', file, '--cycles', '100', '--signature')),
    '`--help`': timed(mtrom('--help')),
    'Cached `build`': timed(mtrom('build', file, '--baud', '3000000')),
  });
  return [{ Spec: basename(file, '.yaml'), ...medians }];
}

export const benchmark: Benchmark = { title: 'Start-up', measure: () => atBothSizes(fillCache, measure) };
