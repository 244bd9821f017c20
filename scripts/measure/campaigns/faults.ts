// The fault campaign: tsx scripts/measure/campaigns/faults.ts [RUNS [FIRST_SEED]]
import { packagePath } from '../../../harness/common/package.js';
import { textTable } from '../../../harness/common/report/table.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { loadController } from '../../../harness/controller/load.js';
import { readDefinition } from '../../../harness/controller/spec/define.js';
import { wholeNumber } from '../../cli/options.js';
import { inform, print } from '../../cli/terminal.js';
import { loadRig, runTrial, type Rig } from './fault-trial.js';

const runs = wholeNumber(1)(process.argv[2] ?? '1000');
const firstSeed = wholeNumber(0)(process.argv[3] ?? '0');

// four_loops fills the wire from the board, and this one the wire to it.
const inputs = Array.from({ length: 11 }, (_, index) => `i${index}`);
const listener = readDefinition({
  name: 'listener',
  inputs,
  resources: { heard: 5 },
  flow: inputs.map((input, index) => ({ do: { heard: 31 - index }, until: input })),
});

const rigs: Rig[] = [];
for (const controller of [await loadController(packagePath('examples/four_loops.yaml')), elaborate(listener)]) {
  for (const faulty of [false, true]) rigs.push(await loadRig(controller, faulty));
}

const tally = new Map<string, number>();
let [retries, lies] = [0, 0];
for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
  const rig = rigs[seed % rigs.length]!;
  const { disaster, verdict, lie } = await runTrial(rig, seed);
  const kind = [rig.faulty ? 'faulty' : 'good', disaster ?? 'none', lie ?? verdict.result].join('\t');
  tally.set(kind, (tally.get(kind) ?? 0) + 1);
  retries += verdict.retries;
  if (lie) {
    lies++;
    inform(`seed ${seed}: ${lie}: ${JSON.stringify({ disaster, ...verdict, coverage: undefined })}`);
  }
  if ((seed - firstSeed) % 100 === 99) inform(`${seed - firstSeed + 1} runs`);
}

const rows = [...tally].sort().map(([kind, count]) => [...kind.split('\t'), String(count)]);
await print(`${textTable([['controller', 'disaster', 'result', 'runs'], ...rows], [3])}\n`);
await print(`${runs} runs on the virtual board, ${retries} retries, ${lies} wrong verdicts or hangs\n`);
process.exitCode = lies === 0 ? 0 : 1;
