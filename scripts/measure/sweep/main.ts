// Measures every architecture over thread count, sequence length and pipeline depth, and on the realistic examples.
// Usage: sweep [FOLDER]. It writes a plot for each sweep, and all figures as CSV.
import { join } from 'node:path';
import { packagePath } from '../../../harness/common/package.js';
import { readText } from '../../../harness/common/text/read.js';
import { writeOutput } from '../../../harness/common/text/write.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { areaCsv, formatArea } from '../../../harness/jobs/area/format.js';
import { measureArea } from '../../../harness/jobs/area/measure.js';
import { interactiveTask, print } from '../../cli/terminal.js';
import { chart } from './chart.js';
import { FAMILIES, specsOf } from './families.js';

const EXAMPLES = ['four_loops', 'four_long_loops', 'fir', 'dct8x8', 'video_line'].map(
  (name) => `examples/${name}.yaml`,
);

const [folder = 'reports/sweep'] = process.argv.slice(2);
const task = interactiveTask();
const examples = await Promise.all(EXAMPLES.map(async (file) => parseSpec(await readText(packagePath(file)), file)));
const report = await measureArea([...FAMILIES.flatMap(specsOf), ...examples], { board: 'hx8k-breakout' }, task);

for (const family of FAMILIES) {
  const designs = report.designs.filter(({ name }) => name.startsWith(`${family.name}_`));
  await writeOutput(join(folder, `${family.name}.svg`), chart(family, designs), []);
}
await writeOutput(join(folder, 'sweep.csv'), areaCsv(report), []);
await print(formatArea(report));
