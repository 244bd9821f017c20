import { expect, test } from 'vitest';
import { DesignError, InputError, check, run } from '../../../harness/index.js';
import { main, programFile } from '../../support/calyx.js';
import { times } from '../../support/specs.js';
import { slow } from '../../support/tiers.js';

const R = 'r = std_reg(8);';
const write = (name: string, value: number) =>
  `group ${name} { r.in = 8'd${value}; r.write_en = 1'd1; ${name}[done] = r.done; }`;
const G = write('g', 1);
const withRef = (ref: string, cells: string, control: string) =>
  `${main(`c = callee(); ${cells}`, '', control)}component callee() -> () { cells { ref x = ${ref}; } wires {} control {} }`;

test.for<[string, number, string]>([
  [main('f = std_addFN(8, 24, 32);', '', ''), 2, 'floating point (std_addFN) is not supported.'],
  [main('f = std_float_const(0, 32, 0.5);', '', ''), 2, 'floating point (std_float_const) is not supported.'],
  [main('s = std_sync_reg(8);', '', ''), 2, 'synchronisation (std_sync_reg) is not supported.'],
  [main(R, G, 'par { @sync(1); g; }'), 4, '@sync is not supported.'],
  [main('', 'fsm f {}', ''), 3, 'an "fsm" block is not supported.'],
  [main('ref r = std_reg(8);', '', ''), 2, 'a ref cell of the top that is no memory is not supported.'],
  [main('', "static<2> group s {} s[go] = 1'd1;", ''), 3, 'starting the static group s by assigning s[go] is not'],
  [main('r = std_reg(8)', '', ''), 2, 'expected ";", but found "}".'],
  [main(R, 'r.in = 5;', ''), 3, "expected a number with its width, such as 32'd5"],
  [main(R, "r.in = 8'd256;", ''), 3, "8'd256 does not fit its 8 bits."],
  [main('r = std_regs(8);', '', ''), 2, 'unknown primitive or component "std_regs". Did you mean "std_reg"?'],
  [main('r = std_reg(8, 1);', '', ''), 2, 'std_reg(WIDTH) takes 1 argument(s), not 2.'],
  [main('r = std_reg(0);', '', ''), 2, 'port in of std_reg has 0 bits'],
  [main('c = std_const(2, 4);', '', ''), 2, 'std_const(2, 4): the value does not fit the width.'],
  [main('s = std_slice(4, 8);', '', ''), 2, 'std_slice(4, 8): a slice is no wider than its input.'],
  [main('m = seq_mem_d2(8, 99999, 99999, 17, 17);', '', ''), 2, 'm has 9999800001 words, and the limit is'],
  [main(R + R, '', ''), 2, 'two cells are called "r"; the first is on line 2.'],
  [main(R, "r.write_enn = 1'd1;", ''), 3, 'unknown port "r.write_enn". Did you mean "r.write_en"?'],
  [main(R, "r.in = 4'd1;", ''), 3, "r.in has 8 bit(s), and 4'd1 has 4."],
  [main(R, "r.out = 8'd1;", ''), 3, 'r.out can be read, but not assigned.'],
  [main(R, 'r.in = r.in;', ''), 3, 'r.in can be assigned, but not read.'],
  [main(R, "r.reset = 1'd1;", ''), 3, 'unknown port "r.reset".'],
  [main(R, "r.write_en = r.out ? 1'd1;", ''), 3, 'a guard has one bit, and r.out has 8.'],
  [main(R, "r.write_en = %0 ? 1'd1;", ''), 3, 'only a static group has timing guards.'],
  [main(R, "static<2> group s { r.write_en = %2 ? 1'd1; }", ''), 3, "%[2:3] is no interval within the group's 2"],
  [main('', 'group g {}', 'g;'), 3, 'g never assigns g[done].'],
  [main('', "group g { g[done] = 1'd1; }", 'g;'), 3, 'g[done] is constant'],
  [main(R, G, 'h;'), 4, 'unknown group "h".'],
  [main('', 'comb group c {}', 'c;'), 4, 'c is a comb group, which stands only after "with".'],
  [main(R, G, 'if r.done with g { g; }'), 4, '"with" takes a comb group, and g is none.'],
  [main(R, G, 'while r.out { g; }'), 4, 'a condition has one bit, and r.out has 8.'],
  [main(R, G, 'static seq { g; }'), 4, 'static control holds only static control, and the group g is dynamic.'],
  [main('', 'static<2> group s {}', 'static<3> seq { s; }'), 4, 'this is declared static<3>, and takes 2 cycle(s).'],
  [
    main('', 'static<2> group s {}', 's;', 'static<3> component main() -> ()'),
    1,
    'main is declared to take 3 cycle(s)',
  ],
  [main('d = std_div_pipe(8);', '', 'static invoke d()();'), 4, 'std_div_pipe has no fixed latency'],
  [main('a = std_add(8);', '', 'invoke a()();'), 4, 'std_add cannot be invoked'],
  [withRef('std_reg(8)', R, 'invoke c()();'), 4, "this invoke gives no cell for callee's ref x."],
  [
    withRef('std_reg(4)', R, 'invoke c[x = r]()();'),
    4,
    'r (std_reg) cannot stand for x (std_reg): it has no input in of 4',
  ],
  [main('m = main();', '', ''), 1, 'main contains itself: main > main.'],
  [main('', '', '', 'component other() -> ()'), 1, 'unknown component "main". Known: other.'],
  [main('', '', '') + main('', '', ''), 6, '"main" is defined twice'],
  [
    `extern "gone.sv" { primitive p() -> (); }${main('', '', '')}`,
    1,
    '"gone.sv" is not built in, nor beside this file',
  ],
  [main(R, G, `${'seq {'.repeat(5000)} g;`), 4, 'too many levels of nesting'],
])('%#: line $1: $2', async ([text, line, message]) => {
  const error = await check(programFile(text)).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(`p.futil:${line}: ${message}`);
});

test('branches that start by giving one port two values are a conflict', async () => {
  const error = await check(programFile(main(R, `${G}\n${write('h', 2)}`, 'par { g; seq { h; g; } }'))).catch((e) => e);
  expect(error).toBeInstanceOf(DesignError);
  expect(error.message).toMatch(
    /p\.futil:4: conflict: in one cycle, r.in is driven by 8'd2 here, and by 8'd1 on line 3/,
  );
});

test.for([
  ['the continuous ones', 'r.in = p.out; r.in = q.out;'],
  ['a group', 'group g { r.in = p.out; r.in = q.out; g[done] = r.done; }'],
  ['a group and the continuous ones', 'r.in = p.out; comb group g { r.in = q.out; }'],
])('two unguarded assignments to a port in %s are a conflict', async ([, wires]) => {
  const file = programFile(main(`${R} p = std_wire(8); q = std_wire(8);`, wires, ''));
  await expect(check(file)).rejects.toThrow('p.futil:3: conflict: in one cycle, r.in is driven by q.out here');
});

test.for([
  ['comb_mem_d1(32, 1024, 10)', '32,768 combinational bits'],
  ['seq_mem_d1(32, 65536, 16)', '2,097,152 sequential ones'],
])('a program with an external %s is refused before any tool runs', async ([memory, message]) => {
  const progress = [];
  const running = run(programFile(main(`@external m = ${memory}; ${R}`, G, 'g;')), {
    onProgress: (line) => progress.push(line),
  });
  await expect(running).rejects.toThrow(message);
  expect(progress.join()).not.toContain('Yosys');
});

slow('so is one with far too many registers, once Yosys has counted them', async () => {
  const names = times(400, (index) => `r${index}`);
  const moves = names.map(
    (name, index) =>
      `${name}.in = ${names[index - 1] ?? 'm.read_data'}${index ? '.out' : ''}; ${name}.write_en = 1'd1;`,
  );
  const cells = `@external m = comb_mem_d1(8, 1, 1); ${names.map((name) => `${name} = std_reg(8);`).join(' ')}`;
  const shift = `group g { ${moves.join(' ')} m.addr0 = 1'd0; m.write_data = r399.out; m.write_en = 1'd1; g[done] = m.done; }`;
  await expect(run(programFile(main(cells, shift, 'g;')), { board: 'icestick' })).rejects.toThrow(
    /its cells have 3,2\d\d register bits/,
  );
});
