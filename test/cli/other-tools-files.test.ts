// Files as other people's tools write them: each is read rightly, or refused for its real cause.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mtrom } from '../support/cli.js';
import { example, fixture, scratch } from '../support/files.js';

const cwd = fixture('faults/files');
const sim = (spec: string, vectors: string) => mtrom(['sim', spec, '--vectors', vectors], { cwd });
const withHandshake = (text: string) => sim('hs.yaml', scratch({ 'v.csv': text })('v.csv'));

test.for([
  ['alu.yaml', 'alu.csv'],
  ['abort.kiss2', 'abort.csv'],
  ['door.blif', 'door.csv'],
  ['hs.yaml', 'reset_right.csv'],
])('%s passes %s in silence', async ([spec, vectors]) => {
  expect(await sim(spec, vectors)).toMatchObject({ code: 0, stderr: '' });
});

test("a BLIF's names leave the generated ports as they are", async () => {
  expect((await mtrom(['generate', 'door.blif'], { cwd })).stdout).toMatch(/input +wire i1,\s+output wire o0/);
});

test.for([
  ['big_p.kiss2', /warning: big_p.kiss2:5: .p says 8 lines, and there are 3/],
  ['typo.kiss2', /:3: .s says 2 states, and there are 3[^]*:8: the state "Rest" has no line .* Did you mean "rest"/],
])('%s gets a warning', async ([spec, warning]) => {
  expect(await mtrom(['check', spec], { cwd })).toMatchObject({ code: 0, stdout: expect.stringMatching(warning) });
  expect((await mtrom(['generate', spec], { cwd })).stderr).toMatch(warning);
});

test('a file that ignores its own reset fails', async () => {
  expect(await sim('hs.yaml', 'reset_wrong.csv')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('reset_wrong.csv:5: mismatch in cycle 3'),
  });
});

test.for(['reset', 'RST', 'rst_n', 'nRESET', 'ap_rst_n', 'aresetn', 'tb.dut.rst', 'rst_ni', 'RESET#'])(
  'a column called %s is the reset',
  async (name) => {
    const [off, on] = /n|#/.test(name.replace(/.*\./, '')) ? [1, 0] : [0, 1];
    const { code, stdout } = await withHandshake(`${name},go,ack,req\n${off},1,0,0\n${on},0,0,1\n${off},0,0,0\n`);
    expect([code, stdout]).toEqual([0, 'cycle,rst,go,ack,req,done\n0,0,1,0,0,0\n1,1,0,0,1,0\n2,0,0,0,0,0\n']);
  },
);

test('nothing moves with the enable low, and the trace replays', async () => {
  const { code, stdout } = await withHandshake(
    'ce,rst,go,ack,req\n0,0,1,0,0\n1,0,1,0,0\n0,0,0,1,1\n0,1,0,0,1\n1,0,0,0,0',
  );
  expect(code).toBe(0);
  expect(await withHandshake(stdout)).toMatchObject({ code: 0, stdout });
});

test.for([
  ['clk.csv', 'clk.csv:3: the column "clk" is a clock'],
  ['edge.txt', 'edge.txt:1: the column "C" is a clock'],
  ['halves.cmp', 'halves.cmp:1: the column "time" counts half cycles'],
  ['sets.txt', 'sets.txt:1: the column "<set>" groups the lines'],
  ['sigrok.csv', "sigrok.csv:3: this header has sigrok's channel types"],
  ['hs.yaml', 'hs.yaml: this is a spec, not a vector file.'],
])('%s is refused', async ([vectors, message]) => {
  expect(await sim('hs.yaml', vectors)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test.for([
  ['a clock that is always high', 'clk,go,ack,req\n1,1,0,0\n1,0,0,1\n', 0, /^$/],
  ['comments after semicolons', '; go, ack, req\ngo,ack,req\n1,0,0\n; more\n0,0,1\n', 0, /^$/],
  ['a column that names nothing', 'D7,go,ack,req,done\n0,1,0,0,0\n', 0, /warning: .* skipping .*D7/],
  ['such a column beside a difference', 'D7,go,ack,req\n0,1,0,0\n1,1,0,1\n0,0,1,1\n1,0,1,1', 2, /"D7" names no port/],
  ['a note beside a difference', 'index,go,ack,req\n0,1,0,1\n', 1, /mismatch in cycle 0/],
  ['a reset of an unusual name', 'phy_reset_req,go,ack,req\n1,0,0,0\n0,0,0,0\n', 2, /looks like a reset/],
  ['two resets', 'rst,rst_n,go,ack\n0,1,0,0\n', 2, /both "rst" and "rst_n"/],
])('a vector file with %s', async ([, text, code, stderr]) => {
  expect(await withHandshake(text)).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
});

test("Logisim's widths are read", async () => {
  const spec = scratch({ 's.yaml': '{inputs: [go], resources: {sel: 4}, flow: [do: {sel: 10}]}' })('s.yaml');
  expect(await sim(spec, 'logisim.txt')).toMatchObject({ code: 0, stdout: 'cycle,go,sel\n0,1,0\n1,0,10\n' });
});

test("mtrom's own VCD replays", async () => {
  const vcd = scratch()('own.vcd');
  const written = await mtrom(['sim', 'hs.yaml', '--vectors', 'reset_right.csv', '--vcd', vcd], { cwd });
  expect(await sim('hs.yaml', vcd)).toEqual({ ...written, code: 0 });
});

const VCD = '$date today $end\n$var wire 1 ! done $end\n$enddefinitions $end\n#0\n1!\n';
const read = (name: string) => readFileSync(name, 'utf8');
test.for([
  [['check', 'FILE'], VCD, 'a VCD waveform, not a spec'],
  [['check', 'FILE'], '// mine\nmodule a(input clk);\nendmodule\n', 'Verilog, not a spec'],
  [['check', 'FILE'], read(example('refork.csv')), 'a vector file, not a spec'],
  [['check', 'FILE'], read(example('nightly.yaml')), 'a suite, not a spec'],
  [
    ['check', 'FILE'],
    '.model a\n.inputs x\n.outputs y\n.names x y\n1 1\n.end\n',
    'a BLIF netlist with no state table, not a spec',
  ],
  [['check', 'FILE'], '.i 2\n.o 1\n01 1\n1- 1\n.e\n', 'a PLA table, which has no states, not a spec'],
  [['regress', 'FILE'], read(example('refork.yaml')), 'a spec, not a suite'],
  [['build', example('refork.yaml'), '--board', 'FILE'], read(example('refork.yaml')), 'a spec, not a board file'],
  [['build', example('refork.yaml'), '--rtl', 'FILE'], 'entity a is\nend;\n', 'VHDL, not Verilog'],
])('%j names a file of the wrong kind (%#)', async ([args, text, kinds]) => {
  const { code, stderr } = await mtrom(args, { cwd: scratch({ FILE: text })() });
  expect([code, stderr]).toEqual([2, `error: FILE: this is ${kinds}.\n`]);
});
