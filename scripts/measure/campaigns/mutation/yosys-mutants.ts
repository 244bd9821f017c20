// Mutants of a Verilog module from Yosys's `mutate`, and the truth about each: whether ABC can tell it from the
// original in a miter that Yosys builds from the two sources. No spec, synthesis or AIG of mtrom's has a part in that.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Pin, Wiring } from '../../../../harness/fpga/dut.js';
import { runPdr } from '../../../../harness/fpga/formal/abc.js';
import type { Toolchain } from '../../../../harness/fpga/ice40/toolchain.js';
import { inWorkFolder } from '../../../../harness/fpga/tools/cache.js';
import { execute } from '../../../../harness/fpga/tools/plan.js';

const PDR_SECONDS = 120;
const TRUTHS = { never: 'equivalent', reached: 'different', unknown: 'undecided' } as const;

export interface Mutant {
  /** The Yosys command that made it. */
  readonly mutation: string;
  /** Verilog, with the module `mutant`. */
  readonly file: string;
  readonly truth: (typeof TRUTHS)[keyof typeof TRUTHS];
}

export interface Original {
  readonly verilog: string;
  readonly top: string;
  readonly wiring: Wiring;
}

/** Nothing is left undefined, so that synthesis has no freedom that the miter lacks. Flip-flops start at 0 on a board. */
const prepare = (top: string): string =>
  `read_verilog original.v; prep -flatten -top ${top}; pmuxtree; setundef -zero -init; opt_clean`;

export async function yosys(sources: Record<string, string>, script: string[], toolchain: Toolchain): Promise<string> {
  const steps = [{ tool: 'yosys', args: ['-p', script.join('; ')] }] as const;
  return (await execute({ kind: 'mutant', sources, steps }, toolchain, () => Promise.resolve(null))).folder;
}

/** Up to `count` mutations, none of a clock pin. */
export async function listMutations(
  { verilog, top }: Original,
  count: number,
  seed: number,
  toolchain: Toolchain,
): Promise<string[]> {
  const script = [prepare(top), `mutate -list ${2 * count + 8} -seed ${seed} -o list.txt`];
  const list = await readFile(join(await yosys({ 'original.v': verilog }, script, toolchain), 'list.txt'), 'utf8');
  const mutations = list.split('\n').filter((line) => line.startsWith('mutate') && !line.includes('-port CLK'));
  return mutations.slice(0, count).map((line) => line.replace(/ -src \S+/g, ''));
}

export async function makeMutant(original: Original, mutation: string, toolchain: Toolchain): Promise<Mutant> {
  const { verilog, top, wiring } = original;
  const script = [
    `${prepare(top)}; ${mutation}; rename ${top} mutant; write_verilog -noattr mutant.v; design -reset`,
    `${prepare(top)}; read_verilog mutant.v miter.v; hierarchy -top miter; proc; flatten; async2sync`,
    'techmap; dffunmap; setundef -zero -undriven -init; aigmap; opt_clean; write_aiger -zinit miter.aig',
  ];
  const made = await yosys({ 'original.v': verilog, 'miter.v': miterOf(top, wiring) }, script, toolchain);
  const aiger = await readFile(join(made, 'miter.aig'));
  const inputs = Number(aiger.toString('latin1').split(' ')[2]);
  const { result } = await inWorkFolder((folder) =>
    runPdr({ aiger, inputs, folder, deadline: PDR_SECONDS }, toolchain, {}),
  );
  return { mutation, file: join(made, 'mutant.v'), truth: TRUTHS[result] };
}

/**
 * The first cycle is a board's reset, and a cycle with `rst` high or `en` low is not compared. A stall withholds the
 * clock from a module that has no enable, which can hide or show nothing.
 */
function miterOf(top: string, { clk, rst, en, inputs, outputs }: Wiring): string {
  const bus = (name: string, pins: readonly Pin[]): string[] => {
    let low = 0;
    return pins.map(({ port, width }) => `.${port}(${name}[${(low += width) - width} +: ${width}])`);
  };
  const range = (pins: readonly Pin[]): string => `[${pins.reduce((sum, { width }) => sum + width, 0) - 1}:0]`;
  const controls = Object.entries({ clk, rst, en }).flatMap(([name, pin]) =>
    pin ? `.${pin.port}(${pin.inverted ? '!' : ''}${name})` : [],
  );
  const pins = (result: string): string => [...controls, ...bus('in', inputs), ...bus(result, outputs)].join(', ');
  return `module miter (input clk, any_rst, any_en, input ${range(inputs)} any_in, output differs);
  reg started = 0;
  always @(posedge clk) started <= 1;
  wire rst = !started || any_rst;
  wire en = started && any_en;
  wire ${range(inputs)} in = started ? any_in : 0;
  wire ${range(outputs)} expected, actual;
  ${top} a (${pins('expected')});
  mutant b (${pins('actual')});
  assign differs = !rst && en && expected != actual;
endmodule
`;
}
