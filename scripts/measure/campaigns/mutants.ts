// How many faults do the directed vectors catch, beside random vectors of the same length?
// Usage: tsx scripts/measure/campaigns/mutants.ts [FOLDER or SPEC]...   (default: examples; SEED=N picks the vectors)
import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { packagePath } from '../../../harness/common/package.js';
import { textTable } from '../../../harness/common/report/table.js';
import { directedStimulus } from '../../../harness/controller/coverage/directed.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { loadController } from '../../../harness/controller/load.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { inform, print } from '../../cli/terminal.js';
import { KINDS } from './mutation/mutations.js';
import { tryMutants, vectorsOf, type Outcome } from './mutation/trial.js';

const SEED = Number(process.env.SEED ?? 1);
const HEADER = ['mutants', 'harmless', 'undecided', 'harmful', 'directed missed', 'random missed'];

function counts(outcomes: readonly Outcome[]): string[] {
  const [same = [], undecided = [], different = []] = ['same', 'undecided', 'different'].map((wanted) =>
    outcomes.filter(({ verdict }) => verdict === wanted),
  );
  const missed = [0, 1].map((stimulus) => different.filter(({ caught }) => !caught[stimulus]));
  return [outcomes, same, undecided, different, ...missed].map(({ length }) => String(length));
}

async function specsIn(path: string): Promise<string[]> {
  if ((await stat(path)).isFile()) return [path];
  const names = (await readdir(path)).filter((name) => /\.(yaml|json|kiss2?)$/.test(name) && name !== 'nightly.yaml');
  return names.sort().map((name) => join(path, name));
}

async function campaign(path: string): Promise<void> {
  const files = await specsIn(path);
  const rows = [['spec', 'cycles', ...HEADER]];
  let all: Outcome[] = [];
  for (const file of files) {
    const name = basename(file);
    const controller = await loadController(file);
    const directed = await vectorsOf(directedStimulus(controller, SEED));
    const random = await vectorsOf(randomStimulus(inputWidth(controller.spec), SEED, directed.length));
    const outcomes = tryMutants(lower(controller), [directed, random]);
    inform(`${name}: ${outcomes.length} mutants`);
    for (const { kind, description, caught, verdict, witness } of outcomes) {
      if (caught[0] || verdict === 'same') continue;
      const cycles = witness?.map(({ inputs, rst, en }) => `${inputs}${rst ? '+rst' : ''}${en ? '' : '-en'}`);
      const shownBy = cycles ? `; inputs that show it: ${cycles.join(' ')}` : '';
      await print(`${verdict === 'undecided' ? 'UNDECIDED' : 'MISSED'} ${kind}: ${description}${shownBy}\n`);
      process.exitCode = 1;
    }
    rows.push([name, String(directed.length), ...counts(outcomes)]);
    all = all.concat(outcomes);
  }
  const byKind = KINDS.map((kind) => [kind, '', ...counts(all.filter((outcome) => outcome.kind === kind))]);
  await print(`${textTable([...rows, [], ...byKind, ['all', '', ...counts(all)]], [1, 2, 3, 4, 5, 6, 7])}\n\n`);
}

const paths = process.argv.slice(2);
for (const path of paths.length > 0 ? paths : [packagePath('examples')]) await campaign(path);
