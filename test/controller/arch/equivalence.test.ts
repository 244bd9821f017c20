import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import { emitVerilog } from '../../../harness/controller/arch/file.js';
import { partitionResources } from '../../../harness/controller/arch/partition.js';
import { loadController } from '../../../harness/controller/load.js';
import { listCandidates } from '../../../harness/controller/optimise/candidates.js';
import { search } from '../../../harness/controller/optimise/search.js';
import { controllerVerilog } from '../../../harness/jobs/generate.js';
import { differencesUnderIcarus } from '../../../scripts/measure/peers/icarus.js';
import { GOLDEN, example, scratch } from '../../support/files.js';
import { callingControllers, countedControllers, safeControllers } from '../../support/random-spec.js';
import { testWith } from '../../support/tools.js';
import { AWKWARD_NAMES, LARGE_TABLE, ODD_GRAPH, WAITS, controllerOf } from './specs.js';

const load = (names) => Promise.all(names.map((name) => loadController(example(`${name}.yaml`))));
const small = await load([...GOLDEN.filter((name) => !name.startsWith('four_')), 'fir', 'dma']);
const large = await load(['four_long_loops', 'dct8x8', 'video_line']);
const awkward = [AWKWARD_NAMES, ODD_GRAPH].map(controllerOf);
const random = (seed, numRuns) => [
  ...fc.sample(safeControllers, { seed, numRuns }),
  ...fc.sample(countedControllers(), { seed, numRuns: Math.ceil(numRuns / 3) }),
  ...fc.sample(callingControllers, { seed, numRuns: Math.ceil(numRuns / 8) }),
];

/** Two tests on one set of designs. Any warning makes Verilator fail. */
function checkDesigns(generate) {
  let designs;
  testWith('iverilog')('equals the reference through stalls and resets', async () => {
    expect(differencesUnderIcarus(await (designs ??= generate()))).toEqual([]);
  });
  testWith('verilator')('is clean under lint', async () => {
    const cwd = scratch({ 'all.v': (await (designs ??= generate())).map(({ verilog }) => verilog).join('\n') })();
    const flags = ['--lint-only', '-Wall', '-Wno-MULTITOP'];
    expect(execFileSync('verilator', [...flags, 'all.v'], { cwd, encoding: 'utf8', stdio: 'pipe' })).not.toMatch(/%/);
  });
}

describe.each([
  { arch: 'multi', partition: false, extra: [] },
  { arch: 'single', partition: false, extra: [controllerOf(LARGE_TABLE), ...(await load(['four_loops']))] },
  { arch: 'fsms', partition: false, extra: large },
  { arch: 'onehot', partition: false, extra: [controllerOf(LARGE_TABLE)] },
  { arch: 'onehot', partition: true, extra: [] },
  { arch: 'multi', partition: true, extra: large },
  { arch: 'single', partition: true, extra: [] },
  { arch: 'fsms', partition: true, extra: large },
])('$arch, partition $partition', ({ extra, ...options }) => {
  checkDesigns(() => {
    const controllers = numbered([
      ...small,
      ...awkward,
      ...extra,
      ...random(options.arch.length + Number(options.partition), 40),
    ]);
    return Promise.all(
      controllers.map(async (controller) => ({ controller, ...(await controllerVerilog({ controller }, options)) })),
    );
  });
});

describe.each([false, true])("each of auto's candidates, partition %s", (partition) => {
  const briefly = (machine, options) => search(machine, { ...options, effort: 0.002 }, async () => {});
  checkDesigns(async () => {
    const designs = [];
    for (const { spec, schedule } of [...small.slice(0, 4), controllerOf(WAITS), ...random(Number(partition), 15)]) {
      const controller = { spec, schedule };
      const parts = partition ? partitionResources(controller) : [spec.resources];
      for (const structure of (await listCandidates(controller, parts, briefly)).others) {
        const named = { ...spec, name: `candidate${designs.length}` };
        designs.push({ controller: { spec: named, schedule }, ...emitVerilog(named, structure, partition) });
      }
    }
    const unique = [...new Map(designs.map((each) => [each.verilog.replace(/candidate\d+/g, ''), each])).values()];
    for (const kind of [/a minimised state machine/, /[1-9] counter/, /[1-9] coded thread/]) {
      expect(unique.some(({ verilog }) => kind.test(verilog))).toBe(true);
    }
    return unique;
  });
});

/** The same controllers, called random0, random1 and so on. */
function numbered(controllers) {
  return controllers.map(({ spec, schedule }, index) => ({ spec: { ...spec, name: `random${index}` }, schedule }));
}
