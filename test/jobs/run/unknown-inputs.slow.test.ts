import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Rng } from '../../../harness/common/rng.js';
import { synthesiseCircuit } from '../../../harness/fpga/dut-circuit.js';
import { TernarySimulator } from '../../../harness/fpga/simulator/ternary.js';
import { loadUserDut } from '../../../harness/fpga/user/load.js';
import { formatRun } from '../../../harness/index.js';
import { Comparison } from '../../../harness/jobs/run/comparison.js';
import { UnknownInputs } from '../../../harness/jobs/run/unknown-inputs.js';
import { readVectors } from '../../../harness/vectors/read.js';
import { withStart } from '../../../harness/vectors/start.js';
import { fixture, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';
import { modulePorts } from '../../support/vectors.js';

const withIcarus = testWith('iverilog', 'vvp');
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 2) }, (_, seed) => seed);
const fault = (name: string) => readFileSync(fixture(`faults/verdicts/${name}`), 'utf8');

function simulate(design: string, bench: string) {
  const path = scratch({ 'dut.v': design, 'tb.v': bench });
  execFileSync('iverilog', ['-g2012', '-o', 'sim', 'tb.v', 'dut.v'], { cwd: path() });
  execFileSync('vvp', ['sim'], { cwd: path() });
  return path;
}

const moduleWith = (body: string) => `module m(input clk, rst, valid, input [1:0] s, input [3:0] a, b,
  output reg [3:0] p, q, r, t);\n${body}\nendmodule`;

/** From cycle 20 on, `a` is x while `valid` is low. With `anywhere`, any input is x now and then. */
const benchWith = (anywhere: boolean) => `module tb;
  reg clk = 0, rst = 1, valid = 0; reg [1:0] s = 0; reg [3:0] a = 0, b = 0; wire [3:0] p, q, r, t; integer i;
  m dut(clk, rst, valid, s, a, b, p, q, r, t);
  initial begin
    $dumpfile("tb.vcd"); $dumpvars(1, dut);
    for (i = 0; i < 400; i = i + 1) begin
      #5 clk = 1; #5 clk = 0;
      {valid, s, a, b} = $random; rst = i % 16 == 0;
      if (i > 20 && !valid) a = 'bx;
      if (i > 20 && ${+anywhere}) case ($random & 15)
        0: s = 'bx; 1: s[0] = 'bz; 2: b[1] = 'bx; 3: a = 'bx; 4: valid = 'bx; 5: if (i % 4 == 0) rst = 'bx;
      endcase
    end
  end
endmodule`;

/** Holds the netlist of `built`, with 0 for each unknown input as on a board, against Icarus's dump of `design`. */
async function compare(design: string, anywhere: boolean, { built = design, pipe = false } = {}) {
  const path = simulate(moduleWith(design), benchWith(anywhere));
  const dut = await loadUserDut([scratch({ 'm.v': moduleWith(built) })('m.v')], { checksAssertions: true });
  const stimulus = () => withStart(readVectors(path('tb.vcd'), dut.ports), 'file');
  const board = new TernarySimulator(await synthesiseCircuit(dut, {}));
  const unknownInputs = new UnknownInputs({ dut, clockHz: 12e6 }, pipe ? undefined : stimulus, {});
  const bits = (word: bigint) => word.toString(2).replaceAll('0', '').length;
  const found = { wrong: 0, compared: 0, leftOut: 0 };
  for await (const vectors of stimulus()) {
    for (const vector of vectors) {
      board.step({ ...vector, unknown: undefined, rstUnknown: undefined });
      const word = BigInt(`0b${board.outputs.toReversed().join('')}`);
      const [{ expected }] = await unknownInputs.mask([vector], [word]);
      if (!expected) continue;
      found.wrong += bits((expected.value ^ word) & expected.mask);
      found.compared += bits(expected.mask);
      found.leftOut += bits(vector.expected.mask & ~expected.mask);
    }
  }
  return found;
}

/** With `branches`, an `if` or a `case` may test anything. Without, they test only what is never x. */
function randomDesign(seed: number, branches: boolean): string {
  const rng = new Rng(seed);
  const atom = () => rng.pick(['a', 'b', 'p', 'q', 'r', `4'd${rng.below(16)}`, `4'd${rng.below(16)}`]);
  const value = () =>
    rng.pick([atom(), atom(), `${atom()} ${rng.pick([...'&|^+'])} ${atom()}`, `valid ? a : ${atom()}`]);
  const condition = () =>
    rng.pick(['valid', '!valid', 's[0]', '!s[0]', 's == 2', ...(branches ? ['p[0]', 'a < b'] : [])]);
  const statement = (depth: number): string => {
    const inner = () => `begin ${statement(depth - 1)} ${statement(depth - 1)} end`;
    switch (depth && rng.below(4)) {
      case 1:
        return `if (${condition()}) ${inner()} else if (${condition()}) ${inner()}`;
      case 2:
        return `case (s) 0, 1: ${inner()} 2: ${inner()} 3: ${inner()} ${rng.pick(['', `default: ${inner()}`])} endcase`;
      default:
        return `${rng.pick([...'pqr'])} <= ${value()};`;
    }
  };
  return `(* ram_style = "block" *) reg [3:0] m [0:15]; integer i; initial for (i = 0; i < 16; i = i + 1) m[i] = i;
    always @(posedge clk) if (rst) {p, q, r} <= 0; else begin ${[2, 2, 2].map(statement).join('\n')} end
    always @(posedge clk) begin if (valid) m[${branches ? 'a' : 'b'}] <= ${value()}; t <= m[{s, b[1:0]}]; end`;
}

withIcarus.for(SEEDS)('no right design is blamed, wherever its inputs are unknown: seed %i', async (seed) => {
  const { wrong, compared } = await compare(randomDesign(seed, true), true);
  expect(wrong).toBe(0);
  expect(compared).toBeGreaterThan(1000);
});

withIcarus.for(SEEDS)('where no branch tests an x, all that Icarus knows is compared: seed %i', async (seed) => {
  expect(await compare(randomDesign(seed, false), false)).toMatchObject({ wrong: 0, leftOut: 0 });
});

const BRANCHES = `always @(posedge clk) if (rst) {p, q, r} <= 0; else begin
    case (s[0]) 0: p <= 5; 1: p <= 5; endcase
    case (s[1]) 0: q <= 1; 1: q <= 3; default: q <= 8; endcase
    r <= 0; if (valid) r <= 1; if (!valid) r <= 1;
  end
  always @* case (s) 0, 1: t = b; 2, 3: t = b; endcase`;

withIcarus.for([false, true])('an x counts in a branch that synthesis removes. From a pipe: %s', async (pipe) => {
  expect((await compare(BRANCHES, true, { pipe })).wrong).toBe(0);
});

withIcarus('and so it does beside an assertion', async () => {
  const built = `${BRANCHES}\nalways @(posedge clk) assert (r < 2);`;
  expect((await compare(BRANCHES, true, { built })).wrong).toBe(0);
});

const BUS = `always @(posedge clk) if (rst) {p, q, r, t} <= 0; else begin
    if (valid) p <= p + a;
    q <= {a[1:0], b[1:0]};
    if (a[0]) r <= b; if (valid) r <= a;
    t <= t + 1;
  end`;

withIcarus.for([
  ['behind valid', 'p + a', 'p - a'],
  ['beside an x in one port', 'b[1:0]}', 'valid ? b[1:0] : b[2:1]}'],
  ['in a register that was x and is overwritten', 'r <= a', 'r <= a | 1'],
])('a fault %s is caught', async ([, right, faulty]) => {
  expect((await compare(BUS, false, { built: BUS.replace(right, faulty) })).wrong).toBeGreaterThan(0);
});

withIcarus('a run goes on past an idle bus, and names it', async () => {
  const path = simulate(fault('unknown-input/regs.v'), fault('unknown-input/tb.v'));
  const result = await runOnNetlist(path('dut.v'), { vectors: path('tb.vcd') });
  expect(result).toMatchObject({ result: 'pass', cycles: 8 });
  expect(result.warnings).toContainEqual(expect.stringMatching(/tb\.vcd:\d+: q depends on adr, which was x or z/));
});

withIcarus('a dump with x in nearly every cycle passes with a warning', async () => {
  const path = simulate(fault('x-cycles-counted/addr.v'), fault('x-cycles-counted/tb.v'));
  const result = await runOnNetlist(path('dut.v'), { vectors: path('tb.vcd') });
  expect(result).toMatchObject({ result: 'pass', cycles: 60, checkedCycles: 1 });
  expect(result.warnings).toContainEqual(expect.stringContaining('only 1 of 60 cycles'));
});

test('the table of a mismatch shows an unknown input as x', () => {
  const comparison = new Comparison(modulePorts({ go: 1, bus: 4 }, { q: 1 }));
  const rest = { expected: 0n, rows: [] };
  comparison.add({ cycle: 0, inputs: 0n, unknown: 31n, rstUnknown: true, actual: 0n, ...rest });
  comparison.add({ cycle: 1, inputs: 0b10001n, unknown: 0b00110n, actual: 1n, ...rest });
  const rig = { target: 'virtual', stimulus: { kind: 'given' }, boardSeconds: 0, retries: 0 } as const;
  expect(formatRun({ result: 'mismatch', cycles: 2, mismatch: comparison.mismatch, ...rig })).toMatch(
    /cycle +rst +go +bus +q\n +0 +x +x +x +0\n +> 1 +0 +1 +0b10xx +1/,
  );
});
