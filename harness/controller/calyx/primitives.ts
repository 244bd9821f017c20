// Calyx's standard primitives: their interfaces, and the Verilog for them in rtl/calyx/.
import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../../common/package.js';

/** Ports by name. A width is a number of bits, or the name of the parameter that gives it. */
export type PortWidths = Readonly<Record<string, number | string>>;

export interface Primitive {
  /** In Calyx's order. The module has the same names. `VALUE` may pass 32 bits, so give it as a sized literal. */
  readonly parameters: readonly string[];
  /** Without `clk` and `reset`, which the module has unless it is combinational. */
  readonly inputs: PortWidths;
  readonly outputs: PortWidths;
  readonly combinational: boolean;
  readonly go?: string;
  readonly done?: string;
  /** In cycles, where it is fixed: Calyx's `@interval` if there is a `go`, and its `static<n>` if there is none. */
  readonly latency?: number;
  /** The parameters that give the size of each dimension of a memory. */
  readonly dimensions?: readonly string[];
  /** The module that holds a memory's words, in row-major order. */
  readonly storage?: 'comb_mem_d1' | 'seq_mem_d1';
}

const WIDTH = ['WIDTH'];
const FIXED_POINT = ['WIDTH', 'INT_WIDTH', 'FRAC_WIDTH'];
const IN = { in: 'WIDTH' };
const OUT = { out: 'WIDTH' };
const OPERANDS = { left: 'WIDTH', right: 'WIDTH' };
const DIVISION = { out_quotient: 'WIDTH', out_remainder: 'WIDTH' };

function logic(parameters: string[], inputs: PortWidths, outputs: PortWidths = OUT): Primitive {
  return { parameters, inputs, outputs, combinational: true };
}

function clocked(parameters: string[], inputs: PortWidths, outputs: PortWidths, latency?: number): Primitive {
  return { parameters, inputs, outputs, combinational: false, latency };
}

function withHandshake(go: string, ...[parameters, inputs, outputs, latency]: Parameters<typeof clocked>): Primitive {
  return { ...clocked(parameters, { ...inputs, [go]: 1 }, { ...outputs, done: 1 }, latency), go, done: 'done' };
}

const operator = (parameters = WIDTH): Primitive => logic(parameters, OPERANDS);
const comparison = (parameters = WIDTH): Primitive => logic(parameters, OPERANDS, { out: 1 });
const resize = (...between: string[]): Primitive =>
  logic(['IN_WIDTH', ...between, 'OUT_WIDTH'], { in: 'IN_WIDTH' }, { out: 'OUT_WIDTH' });

function memories(kind: string, go: string, latency?: number): Record<string, Primitive> {
  const storage = kind === 'comb' ? 'comb_mem_d1' : 'seq_mem_d1';
  const ofRank = (prefixes: string[]): Primitive => {
    const dimensions = prefixes.map((prefix) => `${prefix}SIZE`);
    const indices = prefixes.map((prefix) => `${prefix}IDX_SIZE`);
    const addresses = Object.fromEntries(indices.map((width, index) => [`addr${index}`, width]));
    const inputs = { ...addresses, write_data: 'WIDTH', write_en: 1 };
    const parameters = ['WIDTH', ...dimensions, ...indices];
    return { ...withHandshake(go, parameters, inputs, { read_data: 'WIDTH' }, latency), dimensions, storage };
  };
  const ranks = [[''], ['D0_', 'D1_'], ['D0_', 'D1_', 'D2_'], ['D0_', 'D1_', 'D2_', 'D3_']];
  return Object.fromEntries(ranks.map((prefixes) => [`${kind}_mem_d${prefixes.length}`, ofRank(prefixes)]));
}

/** By library. A key lists the primitives that share a shape. */
const SHAPES: Record<string, Record<string, Primitive>> = {
  compile: {
    undef: logic(WIDTH, {}),
    std_const: logic(['WIDTH', 'VALUE'], {}),
    std_wire: logic(WIDTH, IN),
    'std_add std_lsh': operator(),
    'std_reg init_one_reg': withHandshake('write_en', WIDTH, IN, OUT, 1),
  },
  core: {
    'std_slice std_pad': resize(),
    std_bit_slice: resize('START_IDX', 'END_IDX'),
    std_cat: logic(
      ['LEFT_WIDTH', 'RIGHT_WIDTH', 'OUT_WIDTH'],
      { left: 'LEFT_WIDTH', right: 'RIGHT_WIDTH' },
      { out: 'OUT_WIDTH' },
    ),
    std_not: logic(WIDTH, IN),
    'std_and std_or std_xor std_sub std_rsh': operator(),
    'std_gt std_lt std_eq std_neq std_ge std_le': comparison(),
    std_mux: logic(WIDTH, { cond: 1, tru: 'WIDTH', fal: 'WIDTH' }),
    std_skid_buffer: clocked(WIDTH, { ...IN, i_valid: 1, i_ready: 1 }, { ...OUT, o_valid: 1, o_ready: 1 }),
    std_bypass_reg: withHandshake('write_en', WIDTH, IN, OUT),
  },
  binary_operators: {
    'std_sadd std_ssub std_slsh std_srsh': operator(),
    'std_sgt std_slt std_seq std_sneq std_sge std_sle': comparison(),
    'std_fp_add std_fp_sub std_fp_sadd std_fp_ssub': operator(FIXED_POINT),
    'std_fp_gt std_fp_sgt std_fp_slt': comparison(FIXED_POINT),
    'std_mult_pipe std_smult_pipe': withHandshake('go', WIDTH, OPERANDS, OUT, 3),
    'std_fp_mult_pipe std_fp_smult_pipe': withHandshake('go', FIXED_POINT, OPERANDS, OUT, 3),
    'std_div_pipe std_sdiv_pipe': withHandshake('go', WIDTH, OPERANDS, DIVISION),
    'std_fp_div_pipe std_fp_sdiv_pipe': withHandshake('go', FIXED_POINT, OPERANDS, DIVISION),
    std_signext: resize(),
    std_const_mult: logic(['WIDTH', 'VALUE'], IN),
  },
  math: {
    sqrt: withHandshake('go', WIDTH, IN, OUT),
    fp_sqrt: withHandshake('go', FIXED_POINT, IN, OUT),
    pow: withHandshake('go', [], { base: 32, exp: 32 }, { out: 32 }),
  },
  pipelined: {
    pipelined_mult: clocked(WIDTH, OPERANDS, OUT, 4),
    pipelined_fp_smult: clocked(FIXED_POINT, OPERANDS, OUT, 4),
  },
  stallable: { stallable_mult: clocked(WIDTH, { stall: 1, ...OPERANDS }, OUT, 4) },
  unsynthesizable: {
    'std_unsyn_mult std_unsyn_div std_unsyn_mod std_unsyn_smult std_unsyn_sdiv std_unsyn_smod': operator(),
  },
  'memories/comb': memories('comb', 'write_en', 1),
  'memories/seq': memories('seq', 'content_en', 1),
  'memories/dyn': memories('dyn', 'content_en'),
};

export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(
  Object.values(SHAPES).flatMap((shapes) =>
    Object.entries(shapes).flatMap(([names, shape]) => names.split(' ').map((name) => [name, shape] as const)),
  ),
);

/** Whether a path is that of a standard library. Those that are left out count: only their use is refused. */
export function isBuiltIn(path: string): boolean {
  const [, name = ''] = /.*\/primitives\/(.+)\.futil$/.exec(path) ?? [];
  return Object.hasOwn(SHAPES, name) || /^(sync$|float($|\/))/.test(name);
}

/** What a standard primitive that is left out belongs to. */
export function leftOutFamily(name: string): string | undefined {
  if (name === 'std_sync_reg') return 'synchronisation';
  return /^std_(float_const|\w+FN|fpToInt|intToFp)$/.test(name) ? 'floating point' : undefined;
}

/** The widths of `ports`, for a cell with these arguments. */
export function portWidths(
  primitive: Pick<Primitive, 'parameters'>,
  ports: PortWidths,
  args: readonly (number | bigint)[],
): Map<string, number> {
  const bits = (width: number | string): number =>
    typeof width === 'number' ? width : Number(args[primitive.parameters.indexOf(width)]);
  return new Map(Object.entries(ports).map(([name, width]) => [name, bits(width)]));
}

/** Each module in rtl/calyx/, with the comment above it. */
function readModules(): Map<string, string> {
  const files = readdirSync(packagePath('rtl/calyx')).filter((file) => file.endsWith('.v'));
  const text = files.map((file) => readFileSync(packagePath('rtl/calyx', file), 'utf8')).join('\n');
  const modules = text.matchAll(/^(?:\/\/.*\r?\n)*module (\w+)[^]*?^endmodule/gm);
  return new Map([...modules].map(([source, name]) => [name as string, source]));
}

/** The modules of these primitives and of all that they instantiate, each once. */
export function primitiveVerilog(names: Iterable<string>): string {
  const modules = readModules();
  const needed = new Set(names);
  const sources: string[] = [];
  for (const name of needed) {
    const source = modules.get(name);
    if (source === undefined) throw new Error(`rtl/calyx has no module ${name}`);
    sources.push(`${source}\n`);
    for (const [, child] of source.matchAll(/^ +(\w+) #\(/gm)) needed.add(child as string);
  }
  return sources.join('\n');
}
