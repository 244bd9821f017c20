// Measures every architecture on families of threads, sequences and pipelines, and on the realistic examples.
// Usage: sweep [FOLDER]. It writes a plot for each sweep, and all figures as CSV, and prints the tables.
import { join } from 'node:path';
import { groups } from '../../../harness/common/lists.js';
import { packagePath } from '../../../harness/common/package.js';
import { readText } from '../../../harness/common/text/read.js';
import { writeOutput } from '../../../harness/common/text/write.js';
import { parseSpec } from '../../../harness/controller/spec/load.js';
import { areaCsv } from '../../../harness/jobs/area/format.js';
import { measureArea } from '../../../harness/jobs/area/measure.js';
import { interactiveTask, print } from '../../cli/terminal.js';
import { comparisonTables, inArch } from '../baseline.js';
import { chart } from './chart.js';
import { FAMILIES, specsOf } from './families.js';

const EXAMPLES = 'four_loops four_long_loops fir dct8x8 video_line stream restart shared_bus transfer dma'
  .split(' ')
  .map((name) => `examples/${name}.yaml`);

const [folder = 'reports/sweep'] = process.argv.slice(2);
const task = interactiveTask();
const examples = await Promise.all(EXAMPLES.map(async (file) => parseSpec(await readText(packagePath(file)), file)));
const report = await measureArea([...FAMILIES.flatMap(specsOf), ...examples], { board: 'hx8k-breakout' }, task);

for (const family of FAMILIES) {
  const designs = report.designs.filter(({ name }) => name.startsWith(`${family.name}_`));
  await writeOutput(join(folder, `${family.name}.svg`), chart(family, designs), []);
}
await writeOutput(join(folder, 'sweep.csv'), areaCsv(report), []);

const controllers = groups(report.designs, ({ name }) => name).map((measured) => ({
  name: measured[0].name,
  measured,
}));
const partitioned = await measureArea(examples, { board: report.board, archs: ['multi'], partition: true }, task);
const withPartition = partitioned.designs.map(({ name, cells, fmaxMHz }) => {
  const { measured } = controllers.find((controller) => controller.name === name)!;
  const whole = inArch(measured, 'multi');
  return {
    name,
    measured,
    more: { '--partition': `${(cells! / whole.cells!).toFixed(2)}, ${(fmaxMHz! / whole.fmaxMHz!).toFixed(2)}` },
  };
});
const tables = [comparisonTables(controllers.slice(0, -examples.length)), comparisonTables(withPartition)];
await print(`${tables.map((lines) => lines.join('\n')).join('\n\n')}\n`);
