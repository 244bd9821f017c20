// Measures every architecture over thread count, sequence length and pipeline depth, and on the realistic examples.
// Usage: sweep [FOLDER]. It writes a plot for each sweep, and all figures as CSV.
import { join } from 'node:path';
import { areaCsv, formatArea } from '../harness/area/format.js';
import { measureArea } from '../harness/area/measure.js';
import { elaborate } from '../harness/check/elaborate.js';
import { packagePath } from '../harness/package.js';
import { parseSpec } from '../harness/spec/load.js';
import { readText } from '../harness/text/read.js';
import { writeOutput } from '../harness/text/write.js';
import { chart } from './sweep/chart.js';
import { FAMILIES, specsOf } from './sweep/families.js';
import { interactiveTask, print } from './terminal.js';

const EXAMPLES = ['four_loops', 'four_long_loops', 'fir', 'dct8x8', 'video_line'].map(
  (name) => `examples/${name}.yaml`,
);

const [folder = 'reports/sweep'] = process.argv.slice(2);
const task = interactiveTask();
const examples = await Promise.all(EXAMPLES.map(async (file) => parseSpec(await readText(packagePath(file)), file)));
const controllers = [...FAMILIES.flatMap(specsOf), ...examples].map((spec) => elaborate(spec, task));
const report = await measureArea(controllers, { board: 'hx8k-breakout' }, task);

for (const family of FAMILIES) {
  const designs = report.designs.filter(({ name }) => name.startsWith(`${family.name}_`));
  await writeOutput(join(folder, `${family.name}.svg`), chart(family, designs), []);
}
await writeOutput(join(folder, 'sweep.csv'), areaCsv(report), []);
await print(formatArea(report));
