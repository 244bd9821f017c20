import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import which from 'which';
import { $ } from 'zx';
import { attach } from '../../../harness/board/attach.js';
import { formatRun } from '../../../harness/index.js';
import { buildDesign, buildDut } from '../../../harness/jobs/build.js';
import { runDesign } from '../../../harness/jobs/run/run.js';
import { mtrom } from '../../support/cli.js';
import { example, scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';
import { testWith } from '../../support/tools.js';

const HEAD = 'module m(input clk, input [3:0] a, b, output reg [3:0] q = 0);\n';
const BENCH = `module tb; reg clk = 0; reg [3:0] a = 0, b = 0; wire [3:0] q;
  m dut(clk, a, b, q);
  always #5 clk = ~clk;
  initial begin $dumpfile("tb.vcd"); $dumpvars(0, tb); repeat (200) begin #10 a = $random; if (a[0]) b = $random; end $finish; end
endmodule`;

function writeModule(body, others = {}) {
  return scratch({ 'm.v': `${HEAD}${body.join('\n')}\nendmodule`, 'tb.v': BENCH, 'words.hex': '1\n2\n', ...others });
}

/** The dump of a module under the bench. */
async function simulate(path, file = 'm.v') {
  await $({ cwd: path(), quiet: true })`iverilog -g2012 -o sim tb.v ${file} && vvp sim`;
  return path('tb.vcd');
}

// The body starts on line 2. Then come the first wrong signal, and the line and the words of the habit.
const HABITS = {
  'a blocking assignment between blocks': [
    ['reg [3:0] mid = 0;', 'always @(posedge clk) mid = a;', 'always @(posedge clk) q <= mid;'],
    'q',
    3,
    'mid is assigned with = at a clock edge',
  ],
  'a value in a declaration': [
    ['reg go = a[0] | b[0];', 'always @(posedge clk) if (go) q <= q + 1;'],
    'go',
    2,
    'go gets its value in its declaration',
  ],
  'both kinds of assignment': [
    ['always @(posedge clk) begin', 'q <= 0;', 'if (a[0]) q = b;', 'end'],
    'q',
    4,
    'q is assigned with both <= and =',
  ],
  'a fill before $readmemh': [
    [
      'reg [3:0] rom[0:255]; integer k;',
      'initial begin for (k = 0; k < 256; k = k + 1) rom[k] = 9; $readmemh("words.hex", rom, 0, 1); end',
      'always @(posedge clk) q <= rom[a];',
    ],
    'rom[0]',
    3,
    'rom is filled by assignments and by $readmem',
  ],
  'a write out of range': [
    ['reg [3:0] r[0:1];', 'initial {r[0], r[1]} = 0;', 'always @(posedge clk) begin r[a] <= b; q <= r[b[0]]; end'],
    /^r\[[01]\]$/,
    4,
    'r is written at an index that it lacks',
  ],
  'an x that an if takes for false': [
    ['reg on;', 'always @(posedge clk) on <= on ^ a[0];', 'always @(posedge clk) if (on) q <= b;'],
    'on',
    2,
    'on is x in the simulation',
  ],
  'a short sensitivity list': [
    ['reg [3:0] sum;', 'always @(b) sum = a + b;', 'always @(posedge clk) q <= sum;'],
    'sum',
    3,
    'the sensitivity list lacks a',
  ],
  'code for the simulator alone': [
    [
      'always @(posedge clk) begin',
      'q <= a;',
      '// synthesis translate_off',
      'if (b == 3) q <= 0;',
      '// synthesis translate_on',
      'end',
    ],
    'q',
    4,
    'translate_off hides code',
  ],
  'a constant behind a macro': [
    [
      '`ifdef SYNTHESIS',
      'localparam STEP = 2;',
      '`else',
      'localparam STEP = 1;',
      '`endif',
      'always @(posedge clk) q <= q + STEP;',
    ],
    'q',
    2,
    'synthesis defines SYNTHESIS',
  ],
  parallel_case: [
    ['always @(posedge clk)', "(* parallel_case *) case (1'b1)", 'a[0]: q <= 1;', 'a[1]: q <= 2;', 'endcase'],
    'q',
    3,
    'synthesis relies on parallel_case',
  ],
} as const;

describe('a source that simulates as it is not synthesised', () => {
  testWith('iverilog').for(Object.entries(HABITS))('%s', async ([, [body, signal, line, words]]) => {
    const path = writeModule(body);
    for (const reference of [{ testbench: path('tb.v') }, { vectors: await simulate(path) }]) {
      const { cause } = (await runOnNetlist(path('m.v'), { ...reference, cause: true })).mismatch!;
      expect(cause).toMatchObject({
        stage: 'synthesis',
        signal: typeof signal === 'string' ? signal : expect.stringMatching(signal),
      });
      expect(cause!.habits![0]).toContain(`${path('m.v')}:${line}: ${words}`);
    }
  });

  test('a flag that synthesis starts at the only value that it is given', async () => {
    const path = scratch({
      'm.v':
        'module m(input clk, set, output y);\nreg flag;\nalways @(posedge clk) if (set) flag <= 1;\nassign y = flag; endmodule',
      'v.csv': 'set,y\n0,0\n1,0\n0,1\n',
    });
    const { cause } = (await runOnNetlist(path('m.v'), { vectors: path('v.csv'), cause: true })).mismatch!;
    expect(cause).toMatchObject({ stage: 'synthesis', signal: 'flag', cycle: 0, at: `${path('m.v')}:3` });
    expect(cause!.habits).toEqual([expect.stringContaining('m.v:2: flag has no reset and no initial value')]);
  });

  testWith('iverilog')('has no stage if no simulator can be asked', async () => {
    const path = writeModule(HABITS['a short sensitivity list'][0]);
    const [vectors, find] = [await simulate(path), which.sync];
    vi.spyOn(which, 'sync').mockImplementation((name, options) => (name === 'iverilog' ? null : find(name, options)));
    const { cause } = (await runOnNetlist(path('m.v'), { vectors, cause: true })).mismatch!;
    expect([cause!.stage, cause!.signal]).toEqual([undefined, 'sum']);
    expect(cause!.habits![0]).toContain('the sensitivity list lacks a');
  });
});

describe('a bug, against the dump of the right design', () => {
  async function findCause(body, from, to) {
    const path = writeModule(body, { 'bug.v': `${HEAD}${body.join('\n').replace(from, to)}\nendmodule` });
    return (await runOnNetlist(path('bug.v'), { vectors: await simulate(path), cause: true })).mismatch!.cause!;
  }

  testWith('iverilog')('is not taken for an earlier difference that a select turns away', async () => {
    const body = [
      'reg [3:0] idle = 0, late = 0, used = 0;',
      'always @(posedge clk) idle <= idle + 1;',
      'always @(posedge clk) if (a == 9) late <= b;',
      'always @(posedge clk) used <= used & a;',
      'always @(posedge clk) q <= used ? idle : late;',
    ];
    const cause = await findCause(body, /idle \+ 1([^]*)late <= b/, 'idle + 3$1late <= ~b');
    expect(cause).toMatchObject({ stage: 'design', signal: 'late', at: expect.stringMatching(/bug.v:4$/) });
    expect(cause.unsimulated).toBeUndefined();
  });

  testWith('iverilog')('is followed through a memory that the dump lacks', async () => {
    const body = [
      'reg [3:0] ram[0:15]; integer k; initial for (k = 0; k < 16; k = k + 1) ram[k] = 0;',
      'wire [3:0] word = a + b;',
      'always @(posedge clk) begin ram[a] <= word; q <= ram[b]; end',
    ];
    expect(await findCause(body, 'a + b', 'a + b + (a == 5)')).toMatchObject({
      signal: 'word',
      at: expect.stringMatching(/:3$/),
    });
    expect(await findCause(body, '<= word', '<= word ^ 1')).toMatchObject({ signal: 'q', unseen: ['ram'] });
  });

  testWith('iverilog')('is not looked for in a difference that a race of the bench explains', async () => {
    const body = ['always @(posedge clk) q <= a;'];
    const racing = BENCH.replace('#10 a = $random;', '#10 @(posedge clk) a = $random;');
    const path = writeModule(body, {
      'tb.v': racing,
      'bug.v': `${HEAD}always @(posedge clk) q <= a + (a == 13); endmodule`,
    });
    const { cause } = (await runOnNetlist(path('bug.v'), { vectors: await simulate(path), cause: true })).mismatch!;
    expect(cause).toEqual({ incomplete: expect.stringContaining('which explains this difference') });
  });

  testWith('iverilog')('is a wire that was tied off, in a generate block', async () => {
    const body = [
      'genvar i; wire [3:0] all;',
      'for (i = 0; i < 4; i = i + 1) begin : lane wire on = a[i] & b[i]; assign all[i] = on; end',
      'always @(posedge clk) q <= all;',
    ];
    expect((await findCause(body, 'a[i] & b[i]', 'i == 2 ? 0 : a[i] & b[i]')).signal).toBe('lane[2].on');
  });
});

test('what feeds an output register is given as it was loaded', async () => {
  const path = scratch({
    'm.v': `${HEAD}always @(posedge clk) q <= a ^ b; endmodule`,
    'v.csv': 'a,b,q\n1,2,0\n4,2,3\n7,7,5\n',
  });
  const { cause } = (await runOnNetlist(path('m.v'), { vectors: path('v.csv'), cause: true })).mismatch!;
  expect(cause!.feeds!.map(({ signal, value, cycle }) => [signal, value, cycle])).toEqual([
    ['q', '6', 2],
    ['a', '4', 1],
    ['b', '2', undefined],
  ]);
});

test("a fault in the routed netlist is the board's", async () => {
  const path = scratch({
    'm.v': `${HEAD}always @(posedge clk) q <= a ^ b; endmodule`,
    'v.csv': 'a,b,q\n1,2,0\n0,0,3\n0,0,0\n',
  });
  const withFault = async (design, dut, options, task) => {
    const build = await buildDut(design, dut, options, task);
    const routed = JSON.parse(readFileSync(build.netlist, 'utf8'));
    const own = Object.entries<{ parameters: Record<string, string> }>(routed.modules.top.cells).filter(([name]) =>
      /dut.*_SB_(DFF|LUT4)/.test(name),
    );
    expect(own).not.toEqual([]);
    for (const [, { parameters }] of own) parameters.LUT_INIT = '0'.repeat(16);
    writeFileSync(path('routed.json'), JSON.stringify(routed));
    return { ...build, open: (rig, opening) => attach({ ...build, netlist: path('routed.json') }, rig, opening) };
  };
  const run = await runDesign(path('m.v'), { vectors: path('v.csv') }, withFault);
  expect(run.mismatch!.cause).toEqual({ stage: 'board' });
  expect(formatRun(run)).toMatch(/--clock.*--place-seed.*--baud/);

  const [usual, other] = [await buildDesign(path('m.v')), await buildDesign(path('m.v'), { placeSeed: 2 })];
  expect(readFileSync(other.bitstream).equals(readFileSync(usual.bitstream))).toBe(false);
  expect(await runDesign(path('m.v'), { vectors: path('v.csv'), placeSeed: 2 })).toMatchObject({
    result: 'pass',
    buildId: other.id,
  });
});

test("a Calyx program's VCD has the cells of its datapath", async () => {
  const [vcd, program] = [scratch()('run.vcd'), example('calyx/sort.futil')];
  const run = await runOnNetlist(program, { data: `${program}.data`, vcd });
  expect(run.replay).toContain('agreed with the board on all outputs');
  expect(readFileSync(vcd, 'utf8')).toMatch(/\$scope module controller[^]*\$scope module datapath[^]*\$var wire 32 /);
});

testWith('iverilog')('a suite keeps the cycles around the cause, and its page has the wrong signals', async () => {
  const path = writeModule(HABITS['a short sensitivity list'][0], {
    'suite.yaml': 'specs: [{ spec: m.v, testbench: tb.v, area: false }]',
  });
  expect((await mtrom(['regress', 'suite.yaml', '--out', 'out'], { cwd: path() })).code).toBe(1);
  const [{ mismatch, kept }] = JSON.parse(readFileSync(path('out/run.json'), 'utf8')).jobs;
  expect(mismatch.cause).toMatchObject({ stage: 'synthesis', signal: 'sum' });
  expect(existsSync(path(`out/${kept.folder}/mismatch.vcd`))).toBe(true);
  expect(readFileSync(path(`out/${kept.folder}/cause.vcd`), 'utf8')).toMatch(/\$var wire 4 \w+ sum /);
  expect(readFileSync(path('out/index.html'), 'utf8')).toMatch(/wrong signal[^]*<th>sum<\/th>/);
});
