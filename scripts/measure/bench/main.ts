import { availableParallelism, cpus } from 'node:os';
import { Argument, Command } from 'commander';
import which from 'which';
import { messageOf } from '../../../harness/common/errors.js';
import { inform, print } from '../../cli/terminal.js';
import type { Benchmark, Table } from './benchmark.js';

const BENCHMARKS: Record<string, () => Promise<{ benchmark: Benchmark }>> = {
  simulator: () => import('./simulator.js'),
  board: () => import('./board.js'),
  edit: () => import('./edit.js'),
  startup: () => import('./startup.js'),
  vectors: () => import('./vectors.js'),
  check: () => import('./check.js'),
  wire: () => import('./wire.js'),
  replay: () => import('./replay.js'),
  assertions: () => import('./assertions.js'),
};

/** Counts in full, and measurements to three figures. */
function formatCell(cell: string | number): string {
  if (typeof cell === 'string') return cell;
  return cell.toLocaleString('en', cell >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function markdown(table: Table): string {
  const heads = [...new Set(table.flatMap((row) => Object.keys(row)))];
  const rules = heads.map((head) => (table.some((row) => typeof row[head] === 'number') ? '--:' : '---'));
  const rows = table.map((row) => heads.map((head) => formatCell(row[head] ?? '')));
  return [heads, rules, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const names = Object.keys(BENCHMARKS);
const { args } = new Command('npm run bench --')
  .description('Measures mtrom beside its peers, and prints the tables of docs/performance.md.')
  .addArgument(new Argument('[benchmark...]', 'all, where none is named').choices(names))
  .parse();

await print(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, ${process.platform}, Node ${process.versions.node}\n`,
);
for (const name of args.length > 0 ? args : names) {
  const { benchmark } = await BENCHMARKS[name]!();
  inform(`Measuring ${name}`);
  try {
    const missing = benchmark.needs?.filter((tool) => !which.sync(tool, { nothrow: true })) ?? [];
    if (missing.length > 0) throw new Error(`it needs ${missing.join(', ')} on PATH`);
    await print(`\n## ${benchmark.title}\n\n${markdown(await benchmark.measure())}\n`);
  } catch (error) {
    inform(`error: ${name} was not measured: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
