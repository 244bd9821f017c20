import { execFileSync, spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { PRIMITIVES, portWidths, primitiveVerilog } from '../../../harness/controller/calyx/primitives.js';
import { Rng } from '../../../harness/common/rng.js';
import { scratch } from '../../support/files.js';
import { testWith } from '../../support/tools.js';

type Values = Record<string, bigint | number | boolean>;
const icarus = testWith('iverilog', 'vvp');

/** A cell with a wire for each port. It is wired by the table, so a module that differs from it does not compile. */
function cell(name: string, args: number[]) {
  const primitive = PRIMITIVES.get(name);
  const inputs = new Map([['reset', 1], ...portWidths(primitive, primitive.inputs, args)]);
  const outputs = portWidths(primitive, primitive.outputs, args);
  const ports = ['clk', ...inputs.keys(), ...outputs.keys()].slice(primitive.combinational ? 2 : 0);
  const parameters = primitive.parameters.map((parameter, index) => `.${parameter}(${args[index]})`);
  const instance = `${name} ${args.length > 0 ? `#(${parameters})` : ''} dut (${ports.map((port) => `.${port}(${port})`)});`;
  return { inputs, outputs, instance };
}

/** The outputs in each cycle after a reset. An input that is not given is 0. */
function simulate(name: string, args: number[], cycles: Values[], flags: string[] = []): Record<string, bigint>[] {
  const { inputs, outputs, instance } = cell(name, args);
  const names = [...outputs.keys()];
  const drive = (values: Values) =>
    [...inputs].map(([port, width]) => `${port} = ${width}'d${BigInt.asUintN(width, BigInt(values[port] ?? 0))};`);
  const bench = [
    'module bench; reg clk = 0;',
    ...[...inputs].map(([port, width]) => `reg [${width - 1}:0] ${port};`),
    ...[...outputs].map(([port, width]) => `wire [${width - 1}:0] ${port};`),
    instance,
    `task cycle; begin #1 $display("${names.map(() => '%0d')}", ${names}); clk = 1; #1 clk = 0; end endtask`,
    'initial begin',
    ...[{ reset: 1 }, ...cycles].map((values) => `${drive(values).join(' ')} cycle;`),
    'end endmodule',
  ];
  const cwd = scratch({ 'bench.v': [...bench, primitiveVerilog([name])].join('\n') })();
  const compiled = spawnSync('iverilog', ['-g2005', ...flags, '-o', 'bench', 'bench.v'], { cwd, encoding: 'utf8' });
  expect(compiled.stderr).toBe('');
  const lines = execFileSync('vvp', ['-n', 'bench'], { cwd, encoding: 'utf8' }).trim().split('\n').slice(1);
  expect(lines).toHaveLength(cycles.length);
  return lines.map((line) => Object.fromEntries(line.split(',').map((value, index) => [names[index], BigInt(value)])));
}

/** Every pair of the extremes, then random pairs of all magnitudes. */
function operands(width: number): bigint[][] {
  const rng = new Rng(width);
  const top = 1n << BigInt(width - 1);
  const extremes = [0n, 1n, top - 1n, top, 2n * top - 1n];
  const random = () => BigInt.asUintN(width, rng.word(1 + rng.below(width)) * rng.pick([1n, -1n]));
  const pairs = extremes.flatMap((left) => extremes.map((right) => [left, right]));
  return [...pairs, ...Array.from({ length: 25 }, () => [random(), random()])];
}

const FORMATS = [
  [7, 3],
  [32, 16],
];

function argumentsOf(name: string, width: number, fraction: number): number[] {
  const values = { WIDTH: width, INT_WIDTH: width - fraction, FRAC_WIDTH: fraction };
  return PRIMITIVES.get(name).parameters.map((parameter) => values[parameter]);
}

/** Runs `check` in each format, on operands that are signed if the name says so. */
function inEachFormat(name: string, check: (format) => void) {
  for (const [width, fraction] of FORMATS) {
    const signed = /_s(?!ub)/.test(name) && !name.includes('sqrt');
    check({
      args: argumentsOf(name, width, fraction),
      pairs: operands(width).map((pair) => pair.map((value) => (signed ? BigInt.asIntN(width, value) : value))),
      wrap: (value: bigint | boolean) => BigInt.asUintN(width, BigInt(value)),
      shift: name.includes('fp_') ? BigInt(fraction) : 0n,
      width,
    });
  }
}

const eachName = <Model>(models: Record<string, Model>) =>
  Object.entries(models).flatMap(([names, model]) => names.split(' ').map((name) => [name, model] as const));

const distance = (amount: bigint) => (amount < 0n || amount > 64n ? 64n : amount);

icarus.for(
  eachName<(left: bigint, right: bigint) => bigint | boolean>({
    'std_add std_sadd std_fp_add std_fp_sadd': (a, b) => a + b,
    'std_sub std_ssub std_fp_sub std_fp_ssub': (a, b) => a - b,
    'std_lsh std_slsh': (a, b) => a << distance(b),
    'std_rsh std_srsh': (a, b) => a >> distance(b),
    std_and: (a, b) => a & b,
    std_or: (a, b) => a | b,
    std_xor: (a, b) => a ^ b,
    'std_gt std_sgt std_fp_gt std_fp_sgt': (a, b) => a > b,
    'std_lt std_slt std_fp_slt': (a, b) => a < b,
    'std_ge std_sge': (a, b) => a >= b,
    'std_le std_sle': (a, b) => a <= b,
    'std_eq std_seq': (a, b) => a === b,
    'std_neq std_sneq': (a, b) => a !== b,
    'std_unsyn_mult std_unsyn_smult': (a, b) => a * b,
    'std_unsyn_div std_unsyn_sdiv': (a, b) => a / b,
    'std_unsyn_mod std_unsyn_smod': (a, b) => a % b,
  }),
)('%s computes in the same cycle', ([name, model]) => {
  inEachFormat(name, ({ args, pairs, wrap }) => {
    const defined = pairs.filter(([, right]) => right !== 0n || !/div|mod/.test(name));
    const cycles = defined.map(([left, right]) => ({ left, right }));
    expect(simulate(name, args, cycles)).toEqual(defined.map(([a, b]) => ({ out: wrap(model(a, b)) })));
  });
});

icarus.for<[string, number[], Values, number]>([
  ['undef', [8], {}, 0],
  ['std_const', [8, 200], {}, 200],
  ['std_wire', [8], { in: 0xa5 }, 0xa5],
  ['std_not', [8], { in: 0xa5 }, 0x5a],
  ['std_slice', [8, 4], { in: 0xa5 }, 0x5],
  ['std_pad', [8, 12], { in: 0xa5 }, 0x0a5],
  ['std_signext', [8, 12], { in: 0xa5 }, 0xfa5],
  ['std_signext', [8, 12], { in: 0x5a }, 0x05a],
  ['std_bit_slice', [12, 4, 7, 4], { in: 0xabc }, 0xb],
  ['std_cat', [8, 4, 12], { left: 0xab, right: 0xc }, 0xabc],
  ['std_mux', [8], { cond: 1, tru: 3, fal: 4 }, 3],
  ['std_mux', [8], { cond: 0, tru: 3, fal: 4 }, 4],
  ['std_const_mult', [8, 6], { in: 50 }, 44],
])('%s%j of %j is %i', ([name, args, inputs, out]) => {
  expect(simulate(name, args, [inputs])).toEqual([{ out: BigInt(out) }]);
});

/** Holds `go` for each operation's latency, and expects its results with `done`, and still a cycle later. */
function expectHandshakes(name: string, args: number[], operations: [Values, number, Values][]) {
  const cycles = operations.flatMap(([inputs, latency]) => [...Array(latency).fill({ ...inputs, go: 1 }), {}, {}]);
  const expected = operations.flatMap(([, latency, results]) => [
    ...Array(latency).fill({ done: 0n }),
    { ...results, done: 1n },
    { ...results, done: 0n },
  ]);
  expect(simulate(name, args, cycles)).toMatchObject(expected);
}

icarus.for(['std_mult_pipe', 'std_smult_pipe', 'std_fp_mult_pipe', 'std_fp_smult_pipe'])('%s multiplies', (name) => {
  inEachFormat(name, ({ args, pairs, wrap, shift }) => {
    const operation = ([left, right]: bigint[]) => [{ left, right }, 2, { out: wrap((left * right) >> shift) }];
    expectHandshakes(name, args, pairs.map(operation));
  });
});

icarus.for(['std_mult_pipe', 'std_smult_pipe', 'std_fp_smult_pipe', 'stallable_mult'])(
  '%s is the same for a DSP',
  (name) => {
    inEachFormat(name, ({ args, pairs }) => {
      const cycles = pairs.flatMap(([left, right]) => Array(3).fill({ go: 1, left, right }));
      expect(simulate(name, args, cycles, ['-DMTROM_DSP'])).toEqual(simulate(name, args, cycles));
    });
  },
);

icarus('a multiplier that is given its three declared cycles keeps the product', () => {
  const trace = simulate('std_mult_pipe', [8], [...Array(3).fill({ go: 1, left: 7, right: 19 }), {}, {}]);
  expect(trace.slice(3).map(({ out }) => out)).toEqual([133n, 133n]);
});

icarus.for(['pipelined_mult', 'pipelined_fp_smult', 'stallable_mult'])('%s gives a product per cycle', (name) => {
  inEachFormat(name, ({ args, pairs, wrap, shift }) => {
    const trace = simulate(name, args, [...pairs.map(([left, right]) => ({ left, right })), {}, {}, {}, {}]);
    expect(trace.slice(4)).toEqual(pairs.map(([left, right]) => ({ out: wrap((left * right) >> shift) })));
  });
});

icarus('a stall holds every stage', () => {
  const cycles = [2, 3, 4, 5, 6, 7, 8, 9].flatMap((left) => [{ left, right: 17 }, { stall: 1 }]);
  const products = simulate('stallable_mult', [8], cycles).map(({ out }) => Number(out));
  expect(products.slice(7, 15)).toEqual([34, 34, 51, 51, 68, 68, 85, 85]);
});

icarus.for(['std_div_pipe', 'std_sdiv_pipe', 'std_fp_div_pipe', 'std_fp_sdiv_pipe'])('%s divides', (name) => {
  inEachFormat(name, ({ args, pairs, wrap, shift, width }) => {
    const operation = ([left, right]: bigint[]) => [
      { left, right },
      left === 0n ? 1 : width + 1 + (Number(shift) || 1),
      { out_quotient: wrap((left << shift) / right), out_remainder: wrap(((left % right) + right) % right) },
    ];
    expectHandshakes(name, args, pairs.filter(([, right]) => right !== 0n).map(operation));
  });
});

icarus.for(['sqrt', 'fp_sqrt'])('%s rounds down', (name) => {
  inEachFormat(name, ({ args, pairs, shift, width }) => {
    const latency = Math.ceil((width + Number(shift)) / 2) + 1;
    const root = (value: bigint) => BigInt(Math.floor(Math.sqrt(Number(value << shift))));
    const operation = ([, value]: bigint[]) => [{ in: value }, latency, { out: root(value) }];
    expectHandshakes(name, args, pairs.map(operation));
  });
});

icarus('pow raises to a power', () => {
  const operation = (exp: number): [Values, number, Values] => [
    { base: 77, exp },
    3 * exp + 2,
    { out: BigInt.asUintN(32, 77n ** BigInt(exp)) },
  ];
  expectHandshakes('pow', [], [3, 0, 1, 9].map(operation));
});

const column = (trace: Record<string, bigint>[], port: string) => trace.map((cycle) => Number(cycle[port]));

icarus.for<[string, number[]]>([
  ['std_reg', [0, 0, 6, 6, 0]],
  ['init_one_reg', [1, 1, 6, 6, 1]],
  ['std_bypass_reg', [0, 6, 6, 6, 0]],
])('%s stores, and resets', ([name, out]) => {
  const trace = simulate(name, [4], [{ in: 5 }, { in: 6, write_en: 1 }, { in: 7 }, { reset: 1 }, {}]);
  expect([column(trace, 'out'), column(trace, 'done')]).toEqual([out, [0, 0, 1, 0, 0]]);
});

icarus('a skid buffer keeps the word that its follower was not ready for', () => {
  const cycles = [1, 0, 0, 1, 1].map((i_ready, index) => ({ in: index + 1, i_valid: index < 4, i_ready }));
  const trace = simulate('std_skid_buffer', [4], cycles);
  expect(['out', 'o_valid', 'o_ready'].map((port) => column(trace, port))).toEqual([
    [1, 2, 2, 2, 5],
    [1, 1, 1, 1, 0],
    [1, 1, 0, 0, 1],
  ]);
});

const MODULES = new Set([...PRIMITIVES].map(([name, { storage }]) => storage ?? name));

icarus.for(['comb_mem_d1', 'seq_mem_d1'])('%s keeps each word apart, and through a reset', (name) => {
  const rng = new Rng(1);
  const combinational = name.startsWith('comb');
  const words = new Map<number, bigint>();
  const [cycles, expected]: Values[][] = [[], []];
  let [latched, done] = [0n, false];
  for (let cycle = 0; cycle < 600; cycle++) {
    const addr0 = rng.below(13);
    const [write_en, content_en] = [rng.below(2) === 0, combinational || rng.below(4) > 0];
    const [write_data, reset] = [rng.word(12), rng.below(50) === 0];
    const word = words.get(addr0) ?? 0n;
    cycles.push({ addr0, write_en, content_en, write_data, reset });
    expected.push({ read_data: combinational ? word : latched, done: BigInt(done) });
    done = !reset && (combinational ? write_en : content_en);
    if (reset) latched = 0n;
    else if (content_en && write_en) words.set(addr0, write_data);
    else if (content_en) latched = word;
  }
  expect(simulate(name, [12, 13, 4], cycles)).toEqual(expected);
});

test('only the modules that are asked for are given, with those that they instantiate', () => {
  const modules = primitiveVerilog(['sqrt', 'std_add', 'sqrt']).match(/(?<=^module )\w+/gm);
  expect(modules).toEqual(['sqrt', 'std_add', 'fp_sqrt']);
  expect(() => primitiveVerilog(['std_float_const'])).toThrow('rtl/calyx has no module std_float_const');
});

testWith('verilator')('Verilator takes every primitive without a warning', () => {
  const cwd = scratch({ 'all.v': primitiveVerilog(MODULES) })();
  const lint = spawnSync('verilator', ['--lint-only', '-Wno-MULTITOP', 'all.v'], { cwd, encoding: 'utf8' });
  expect([lint.status, lint.stderr]).toEqual([0, '']);
});

testWith('yosys')('Yosys reads every primitive, and makes block RAM of a sequential memory', () => {
  const cwd = scratch({ 'all.v': primitiveVerilog(MODULES) })();
  const script = 'read_verilog all.v; chparam -set SIZE 32 -set IDX_SIZE 5 seq_mem_d1; synth_ice40 -top seq_mem_d1';
  const log = execFileSync('yosys', ['-p', script], { cwd, encoding: 'utf8' });
  expect(log).toMatch(/SB_RAM40_4K +2\b|\b2 +SB_RAM40_4K/);
});
