import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Rng } from '../../../harness/common/rng.js';
import { check, generate } from '../../../harness/index.js';
import { main, programFile, simulate } from '../../support/calyx.js';
import { example, scratch } from '../../support/files.js';
import { randomProgram } from '../../support/random-program.js';
import { testWith } from '../../support/tools.js';

const icarus = testWith('iverilog', 'vvp');
const run = (...text: Parameters<typeof main>) => simulate(programFile(main(...text)));

const COUNTER = '@external n = std_reg(8); add = std_add(8);';
const COUNT = "add.left = n.out; add.right = 8'd1; n.in = add.out;";
const TICK = `static<1> group tick { ${COUNT} n.write_en = 1'd1; }`;
const STEP = `group step { ${COUNT} n.write_en = 1'd1; step[done] = n.done; }`;

icarus('random programs compute what they mean, and static ones take just their latency', async () => {
  let timed = 0;
  for (let seed = 0; seed < Number(process.env.MTROM_PROGRAMS ?? 16); seed++) {
    const { text, run, latency } = randomProgram(seed);
    const rng = new Rng(seed);
    const state = { values: [0, 1, 2, 3].map(() => rng.below(256)), stored: [0, 1, 2, 3].map(() => rng.below(256)) };
    const memories = () =>
      Object.fromEntries(
        state.values.flatMap((value, n) => [
          [`v${n}`, [value]],
          [`m${n}`, [state.stored[n]]],
        ]),
      );
    const result = await simulate(programFile(text), memories(), { arch: seed % 3 ? 'multi' : 'fsms' });
    run(state);
    if (latency) timed++;
    expect(result, `seed ${seed}`).toEqual({ ...memories(), cycles: latency || expect.any(Number) });
  }
  expect(timed).toBeGreaterThan(2);
});

describe('timing', () => {
  icarus('a group that only writes a register takes one cycle', async () => {
    expect(await run(COUNTER, STEP, 'step; step; step;')).toEqual({ cycles: 3, n: [3] });
  });

  icarus('a long static repeat is a counter, and exact', async () => {
    const file = programFile(main(COUNTER, TICK, 'static repeat 5000 { tick; }'));
    expect((await check(file)).rows).toBeLessThan(5);
    expect(await simulate(file)).toEqual({ cycles: 5000, n: [5000 % 256] });
  });

  icarus('a while with a static body leaves no gap between its passes', async () => {
    const wires = `${TICK} lt.left = n.out; lt.right = 8'd10;`;
    expect(await run(`${COUNTER} lt = std_lt(8);`, wires, 'while lt.out { tick; }')).toEqual({ cycles: 11, n: [10] });
  });

  icarus('a component of one static cycle runs in every cycle with go', async () => {
    const inner = main(COUNTER, `${TICK} out = n.out;`, 'tick;', 'component inner() -> (out: 8)');
    const wires = `static<5> group hold { c.go = 1'd1; }`;
    const outer = main('c = inner(); @external r = std_reg(8);', wires, 'hold; invoke r(in = c.out)();');
    expect(await simulate(programFile(inner + outer))).toMatchObject({ r: [5] });
  });

  icarus('a program of one group may be done because it runs', async () => {
    const wires = `group g { ${COUNT} n.write_en = 1'd1; eq.left = n.out; eq.right = 8'd4; g[done] = eq.out; }`;
    expect(await run(`${COUNTER} eq = std_eq(8);`, wires, 'g;')).toEqual({ cycles: 4, n: [4] });
  });

  icarus.for(['put; get;', 'par { put; } get;', 'repeat 2 { get; put; }', 'put; if yes.out { get; }'])(
    'in "%s", the done of a write is not taken for that of the read',
    async (control) => {
      const cells = '@external m = seq_mem_d1(8, 2, 1); @external r = std_reg(8); @external yes = std_reg(1);';
      const wires = `group put { m.addr0 = 1'd0; m.write_data = 8'd9; m.write_en = 1'd1; m.content_en = 1'd1; put[done] = m.done; }
        group get { m.addr0 = 1'd0; m.content_en = 1'd1; r.in = m.read_data; r.write_en = m.done; get[done] = r.done; }`;
      expect(await simulate(programFile(main(cells, wires, control)), { yes: [1] })).toMatchObject({ r: [9] });
    },
  );

  icarus('a done that passes through a wire has fallen before the next group', async () => {
    const wires = `${TICK} w.in = n.done; group g { ${COUNT} n.write_en = 1'd1; g[done] = w.out; }`;
    expect(await run(`${COUNTER} w = std_wire(1);`, wires, 'tick; g; g;')).toMatchObject({ n: [3] });
  });
});

describe('wires', () => {
  icarus('one group may start another', async () => {
    const wires = `${STEP} group outer { step[go] = 1'd1; outer[done] = step[done]; }`;
    expect(await run(COUNTER, wires, 'step; outer; outer;')).toMatchObject({ n: [3] });
  });

  icarus("a comb group's cells can be read in its body, or used there for something else", async () => {
    const cells = `${COUNTER} lt = std_lt(8); @external seen = std_reg(1); @external other = std_reg(1);`;
    const wires = `comb group c { lt.left = n.out; lt.right = 8'd1; }
      group reuse { lt.left = 8'd9; lt.right = 8'd2; other.in = lt.out; other.write_en = 1'd1; reuse[done] = other.done; }`;
    const file = programFile(main(cells, wires, 'if lt.out with c { invoke seen(in = lt.out)(); reuse; }'));
    expect(await simulate(file, { other: [1] })).toMatchObject({ seen: [1], other: [0] });
  });

  icarus('two branches may enable one group', async () => {
    const control = 'par { if a.out { step; } if b.out { step; } }';
    const file = programFile(main(`${COUNTER} @external a = std_reg(1); b = std_reg(1);`, STEP, control));
    expect((await check(file)).result).toBe('safe');
    expect(await simulate(file, { a: [1] })).toMatchObject({ n: [1] });
  });

  icarus('memories of several dimensions are in row-major order', async () => {
    const cells = '@external a = comb_mem_d3(8, 2, 3, 2, 1, 2, 4); @external b = dyn_mem_d2(8, 2, 3, 1, 2);';
    const wires = `group g { a.addr0 = 1'd1; a.addr1 = 2'd2; a.addr2 = 4'd0; b.addr0 = 1'd1; b.addr1 = 2'd1;
      b.write_data = a.read_data; b.write_en = 1'd1; b.content_en = 1'd1; g[done] = b.done; }`;
    const a = Array.from({ length: 12 }, (_, index) => 100 + index);
    expect(await simulate(programFile(main(cells, wires, 'g;')), { a })).toMatchObject({ b: [0, 0, 0, 0, 110, 0] });
  });

  icarus('a conflict that depends on the data is a fault only where the values differ', async () => {
    const wires = `static<1> group g { r.in = a.out ? x.out; r.in = 8'd5; r.write_en = 1'd1; }`;
    const file = programFile(
      main('@external a = std_reg(1); @external x = std_reg(8); @external r = std_reg(8);', wires, 'g;'),
    );
    expect(await simulate(file, { a: [1], x: [5] })).toMatchObject({ r: [5] });
    await expect(simulate(file, { a: [1], x: [4] })).rejects.toThrow('conflict: r.in gets different values from x.out');
  });

  icarus('a write past the end of a memory is a fault', async () => {
    const control = "invoke m(addr0 = 2'd3, write_data = 8'd1)();";
    await expect(run('m = comb_mem_d1(8, 3, 2);', '', control)).rejects.toThrow('m is written past its 3 word(s)');
  });
});

icarus('names that are keywords, or alike once flattened, stay apart', async () => {
  const inner = main(
    'b = std_reg(8);',
    'output = b.out;',
    "invoke b(in = 8'd1)();",
    'component module() -> (output: 8)',
  );
  const cells = `a = module(); a_b = std_reg(8); a-b = std_reg(8); reg = std_add(8); clk = std_add(8);
    @external mem_select = std_reg(8);`;
  const wires = `group idle { reg.left = a.output; reg.right = a_b.out; clk.left = reg.out; clk.right = a-b.out;
    mem_select.in = clk.out; mem_select.write_en = 1'd1; idle[done] = mem_select.done; }`;
  const control = "invoke a()(); invoke a_b(in = 8'd2)(); invoke a-b(in = 8'd4)(); idle;";
  const text = inner + main(cells, wires, control, 'component begin<"toplevel"=1>(fault: 1, en: 1) -> (wire: 1)');
  expect(await simulate(scratch({ 'std_reg.futil': text })('std_reg.futil'))).toMatchObject({ mem_select: [7] });
});

icarus('imports, externs and inline primitives are read from beside their files', async () => {
  const library = {
    'lib/parts.futil': `import "../p.futil";
      extern "triple.sv" { static<1> primitive triple[W](@clk tick: 1, x: W) -> (y: W); }
      comb primitive flip[W](in: W) -> (out: W) { assign out = ~in; }`,
    'lib/triple.sv': `module triple #(parameter W = 1) (input logic tick, input logic [W-1:0] x, output logic [W-1:0] y);
      always_ff @(posedge tick) y <= 3 * x; endmodule`,
  };
  const wires = "static<1> group g { f.in = t.y; r.in = f.out; r.write_en = 1'd1; }";
  const text = main('t = triple(8); f = flip(8); @external r = std_reg(8);', wires, "invoke t(x = 8'd5)(); g;");
  expect(await simulate(programFile(`import "lib/parts.futil"; ${text}`, library))).toEqual({ cycles: 2, r: [240] });
});

test('an import that is not beside the program is found in the library', async () => {
  const file = programFile(`import "primitives/extra.futil";\n${main('c = extra();', '', 'invoke c()();')}`);
  const extra = `import "core.futil"; ${main(COUNTER, STEP, 'step;', 'component extra() -> ()')}`;
  expect((await check(file, { library: scratch({ 'primitives/extra.futil': extra })() })).result).toBe('safe');
  await expect(check(file)).rejects.toThrow(/p\.futil:1: "primitives\/extra.futil" is not built in.*--library/);
});

icarus.for([{ arch: 'single' }, { arch: 'fsms', partition: true }] as const)(
  'the examples work as %j',
  async (options) => {
    const sorted = await simulate(example('calyx/sort.futil'), { list: [5, 3, 9, 1, 1, 8, 0, 7] }, options);
    expect(sorted).toMatchObject({ list: [0, 1, 1, 3, 5, 7, 8, 9] });
    const samples = { left: [16, 32, 0, 0], right: [0, 0, 8, 48] };
    expect(await simulate(example('calyx/energy.futil'), samples, options)).toMatchObject({
      cycles: 18,
      energy: [80, 148],
    });
  },
);

icarus("a test bench needs only Calyx's four ports, and can start the program again", async () => {
  const cwd = scratch({
    'bench.v': `module bench; reg clk = 0, reset = 1, go = 0; wire done;
      main dut (.clk(clk), .reset(reset), .go(go), .done(done));
      task tick; begin #1 $write("%b", done); clk = 1; #1 clk = 0; end endtask
      initial begin tick; reset = 0; repeat (2) begin tick; tick; go = 1; repeat (4) tick; go = 0; end end endmodule`,
  })();
  writeFileSync(`${cwd}/p.v`, await generate(programFile(main(COUNTER, STEP, 'step; step; step;'))));
  execFileSync('iverilog', ['-g2005', '-o', 'bench', 'bench.v', 'p.v'], { cwd });
  expect(execFileSync('vvp', ['-n', 'bench'], { cwd, encoding: 'utf8' })).toBe('x000001000001');
});

testWith('verilator')('Verilator takes a generated program without a warning', async () => {
  const cwd = scratch({ 'p.v': await generate(example('calyx/energy.futil')) })();
  expect(execFileSync('verilator', ['--lint-only', 'p.v'], { cwd, encoding: 'utf8' })).not.toContain('%Warning');
});
