// Plants bugs in public designs, and counts how often the cause names the right signal:
// tsx scripts/measure/campaigns/causes.ts CHECKOUTS [DESIGN...]. That folder has each repository as OWNER/NAME.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Command } from 'commander';
import { MtromError } from '../../../harness/common/errors.js';
import { groupBy } from '../../../harness/common/lists.js';
import { markdownTable } from '../../../harness/controller/verilog/syntax.js';
import { findToolchain } from '../../../harness/fpga/ice40/toolchain.js';
import { listNets, readModule, type Module } from '../../../harness/fpga/netlist.js';
import { Scratch } from '../../../harness/fpga/tools/cache.js';
import { makeDut } from '../../../harness/jobs/build.js';
import { loadDesign } from '../../../harness/jobs/design.js';
import { runBenchStep } from '../../../harness/jobs/run/bench.js';
import { onNetlist, runDesign } from '../../../harness/jobs/run/run.js';
import { inform, print } from '../../cli/terminal.js';
import { yosys } from './mutation/yosys-mutants.js';

const DESIGNS = {
  picorv32: { bugs: 20, rtl: ['YosysHQ/picorv32/picorv32.v'], bench: 'YosysHQ/picorv32/testbench_ez.v' },
  i2c: {
    bugs: 16,
    rtl: ['top', 'byte_ctrl', 'bit_ctrl'].map((part) => `olofk/i2c/rtl/verilog/i2c_master_${part}.v`),
    bench: 'olofk/i2c/bench/verilog/tst_bench_top.v',
    instance: 'i2c_top',
  },
  siphash: {
    bugs: 16,
    rtl: ['secworks/siphash/src/rtl/siphash_core.v'],
    bench: 'secworks/siphash/src/tb/tb_siphash_core.v',
  },
  uart_rx: { bugs: 16, rtl: ['ben-marshall/uart/rtl/uart_rx.v'], bench: 'ben-marshall/uart/test/tb_rx.v' },
  draw_line: {
    bugs: 16,
    rtl: ['projf/projf-explore/lib/graphics/draw_line.sv'],
    bench: 'projf/projf-explore/lib/graphics/xc7/draw_line_tb.sv',
  },
  uart_tx: { bugs: 16, rtl: ['ben-marshall/uart/rtl/uart_tx.v'], bench: 'ben-marshall/uart/test/tb_tx.v' },
  sha256_w_mem: {
    bugs: 16,
    rtl: ['secworks/sha256/src/rtl/sha256_w_mem.v'],
    bench: 'secworks/sha256/src/tb/tb_sha256_w_mem.v',
  },
};

/** The names of the nets from a mutated cell up to the first registers and memories after it, by Yosys's netlist alone. */
function listRightNames({ cells, netnames }: Module, mutated: string): Set<string> {
  const reads = Object.entries(cells).flatMap(([name, cell]) => listNets(cell, 'input').map((net) => ({ name, net })));
  const readers = groupBy(reads, ({ net }) => net);
  const reached = new Set([mutated]);
  for (const name of reached) {
    // A memory's read is logic, but what is written to it goes no further.
    if (/dff/.test(cells[name]!.type) && name !== mutated) continue;
    for (const net of listNets(cells[name]!, 'output'))
      for (const reader of readers.get(net) ?? []) reached.add(reader.name);
  }
  const nets = new Set([...reached].flatMap((name) => listNets(cells[name]!, 'output')));
  const memories = [...reached].flatMap((name) => cells[name]!.parameters.MEMID?.slice(1) ?? []);
  return new Set([
    ...memories,
    ...Object.keys(netnames).filter((name) => netnames[name]!.bits.some((bit) => nets.has(bit))),
  ]);
}

const program = new Command()
  .argument('<checkouts>')
  .argument('[designs...]')
  .option('--seed <n>', 'of the bugs', '1')
  .parse();
const [checkouts = '', ...chosen] = program.args;
const toolchain = await findToolchain();
const rows: (string | number)[][] = [];
for (const [name, { bugs, rtl, bench, ...choices }] of Object.entries(DESIGNS)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  await using scratch = new Scratch();
  const [file, ...more] = rtl.map((path) => join(checkouts, path));
  const design = await loadDesign(file!, { rtl: more });
  const benched = (await runBenchStep(design, { testbench: join(checkouts, bench), ...choices }, scratch))!;
  const { top, files, read } = (await makeDut(benched.design, benched.options)).sources;
  const prepare = `${read}; prep -flatten -top ${top}; memory_nordff; opt_clean`;
  const listing = `mutate -list ${3 * bugs} -seed ${Number(program.opts().seed)} -o list.txt`;
  const listed = await yosys(files, [prepare, listing, 'write_json design.json'], toolchain);
  const original = await readModule(join(listed, 'design.json'), top);
  const mutations = (await readFile(join(listed, 'list.txt'), 'utf8'))
    .split('\n')
    .filter((line) => line.startsWith('mutate') && !/-port \w*CLK /.test(line))
    .map((line) => line.replace(/ -src \S+/g, ''));

  const replay = { vectors: benched.plan.file, isReplayed: benched.options.isReplayed };
  const unchanged = await yosys(files, [prepare, 'write_verilog -noattr mutant.v'], toolchain);
  if ((await runDesign(join(unchanged, 'mutant.v'), replay, onNetlist)).result !== 'pass')
    throw new Error(`${name} differs from its dump with no bug planted.`);
  const tally = { planted: 0, caught: 0, right: 0, wrong: 0, unnamed: 0 };
  for (const mutation of mutations.slice(0, bugs)) {
    const made = await yosys(files, [prepare, mutation, 'write_verilog -noattr mutant.v'], toolchain);
    const result = await runDesign(join(made, 'mutant.v'), replay, onNetlist).catch((error: unknown) => {
      if (error instanceof MtromError) return void inform(`${name}: no verdict: ${error.message}`);
      throw error;
    });
    tally.planted++;
    if (!result?.mismatch) continue;
    const { signal, stage, cycle, incomplete = '' } = result.mismatch.cause ?? {};
    const right = listRightNames(original, /-cell (\S+)/.exec(mutation)![1]!);
    const outcome =
      signal === undefined
        ? 'unnamed'
        : right.has(signal) || right.has(signal.replace(/\[\d+\]$/, ''))
          ? 'right'
          : 'wrong';
    tally.caught++;
    tally[outcome]++;
    inform(
      `${name}: ${outcome}: ${stage}, ${signal} in cycle ${cycle} of ${result.mismatch.cycle}${incomplete}. ${mutation}`,
    );
  }
  rows.push([name, ...Object.values(tally)]);
}
const total = ['all', ...[1, 2, 3, 4, 5].map((column) => rows.reduce((sum, row) => sum + Number(row[column]), 0))];
const head = ['design', 'planted', 'caught', 'right signal', 'wrong signal', 'none named'];
await print(
  `${markdownTable(
    head,
    [...rows, total].map((row) => row.map(String)),
  ).join('\n')}\n`,
);
