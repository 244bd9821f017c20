import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Compilation, Simulator } from './simulator.js';
import { readInstances } from './verilator-tree.js';

/** Verilator leaves wider signals out of a dump, and says nothing. */
const WIDEST_SIGNAL = 1 << 16;

/** Takes the dump's file and the scope to dump. */
const MAIN = `#include "Vtop.h"
#include "verilated_vcd_c.h"

int main(int argc, char **argv) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  VerilatedContext context;
  context.commandArgs(argc, argv);
  context.traceEverOn(true);
  context.fatalOnError(false);
  Vtop top{&context, "TOP"};
  VerilatedVcdC dump;
  dump.dumpvars(99, argv[2]);
  top.trace(&dump, 99);
  dump.open(argv[1]);
  for (;;) {
    // eval() would also write the bench's own dump, and that would take changes away from this one.
    top.eval_step();
    dump.dump(context.time());
    if (context.gotFinish() || !top.eventsPending()) break;
    context.time(top.nextTimeSlot());
  }
  top.final();
  dump.close();
}
`;

export const VERILATOR: Simulator = {
  title: 'Verilator',
  programs: ['verilator', 'make'],
  install: 'Verilator 5 with make and a C++ compiler, such as the packages verilator, make and g++ of Debian',

  elaborate: (compilation, run) => readInstances(command(compilation), compilation.folder, run),

  async compile(compilation, instance, dump, run) {
    const { folder, cocotb } = compilation;
    const [main, program] = [join(folder, 'main.cpp'), join(folder, 'verilated', 'Vtop')];
    await writeFile(main, MAIN);
    const link = cocotb && `-Wl,-rpath,${cocotb.libraries} -L${cocotb.libraries} -lcocotbvpi_verilator`;
    await run([
      ...command(compilation),
      ...['--cc', '--exe', '--build', '--no-MMD', '--prefix', 'Vtop', '-j', `${availableParallelism()}`],
      ...['--trace', '--trace-underscore', '--trace-max-width', `${WIDEST_SIGNAL}`],
      // The run is short beside the compilation.
      ...['-MAKEFLAGS', 'OPT_FAST=-O0 OPT_GLOBAL=-O0'],
      ...(cocotb
        ? ['--vpi', '--public-flat-rw', '-LDFLAGS', link!, join(cocotb.share, 'lib/verilator/verilator.cpp')]
        : [main]),
    ]);
    if (cocotb) return { command: [program, '--trace', '--trace-file', dump], scope: instance };
    return { command: [program, dump, `TOP.${instance}`], scope: `TOP.${instance}` };
  },
};

function command({ folder, files, include, moduleFolders, top, parameters, isSystemVerilog }: Compilation): string[] {
  return [
    ...['verilator', '--Mdir', join(folder, 'verilated'), '--timing', '--assert', '--relative-includes'],
    ...['-Wno-fatal', '-Wno-lint', '-Wno-style', ...(isSystemVerilog ? [] : ['+1364-2005ext+v'])],
    ...[...include, ...moduleFolders].map((path) => `-I${path}`),
    ...(top ? ['--top-module', top, ...parameters.map(([name, value]) => `-G${name}=${value}`)] : []),
    ...files,
  ];
}
