import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { packagePath } from '../../../harness/common/package.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { type Benchmark, type Table, inScratchFolder, seconds } from './benchmark.js';
import { CLI } from './command.js';
import { SCALES } from './specs.js';

const LINES = 1_000_000;
const INPUTS = ['go', 'equal', 'greater'];
const REPORT_PEAK = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
const SPLIT_LINES = 'for await (const line of readline.createInterface(fs.createReadStream(process.argv[1])));';

function* vectorFile(lines: number): Generator<string> {
  yield `${INPUTS.join()}\n`;
  for (const batch of randomStimulus(INPUTS.length, 1, lines)) {
    yield batch.map(({ inputs }) => `${inputs & 1n},${(inputs >> 1n) & 1n},${inputs >> 2n}\n`).join('');
  }
}

/** Runs Node with its output thrown away. */
async function cost(args: string[]): Promise<{ seconds: number; megabytes: number }> {
  const child = spawn(process.execPath, ['--import', REPORT_PEAK, ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
  const printed = text(child.stderr);
  const taken = await seconds(() => once(child, 'close'));
  if (child.exitCode !== 0) throw new Error(await printed);
  return { seconds: taken, megabytes: (Number((await printed).trim().split('\n').at(-1)) * 1024) / 1e6 };
}

async function measure(folder: string): Promise<Table> {
  const file = join(folder, 'vectors.csv');
  const rows = [];
  for (const lines of SCALES.map((scale) => scale * LINES)) {
    await writeFile(file, vectorFile(lines));
    const ours = await cost([CLI, 'sim', packagePath('examples/branch_and_loop.yaml'), '--vectors', file]);
    const peer = await cost(['--input-type=module', '-e', SPLIT_LINES, file]);
    rows.push({
      Lines: lines,
      'File, MB': (await stat(file)).size / 1e6,
      'mtrom, peak MB': ours.megabytes,
      'readline, peak MB': peer.megabytes,
      'mtrom, s': ours.seconds,
      'readline, s': peer.seconds,
    });
  }
  return rows;
}

export const benchmark: Benchmark = { title: 'Long vector files', measure: () => inScratchFolder(measure) };
