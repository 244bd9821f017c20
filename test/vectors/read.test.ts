import { describe, expect, test } from 'vitest';
import { InputError } from '../../harness/common/errors.js';
import { parseSpec } from '../../harness/controller/spec/load.js';
import { portsOf } from '../../harness/controller/spec/ports.js';
import { maskOf, extractPort } from '../../harness/vectors/ports.js';
import { checkVectors, readVectors } from '../../harness/vectors/read.js';
import { scratch } from '../support/files.js';
import { slow } from '../support/tiers.js';
import { modulePorts, readAll } from '../support/vectors.js';

const declared = (inputs, resources) =>
  portsOf(parseSpec(`{inputs: ${inputs}, resources: ${resources}, flow: [do: {}]}`, 'm.yaml'));
const PORTS = declared('[go, stall]', '{alu_op: {width: 4, ops: {load: 1, subtract: 2}}, done: 1}');

/** Each vector as "inputs: values", with a ! before the start of a run. */
async function read(text, ports = PORTS, task = {}) {
  const shown = [];
  for await (const batch of readVectors(scratch({ 'v.csv': text })('v.csv'), ports, task)) {
    for (const { first, inputs, expected } of batch) {
      const values = ports.outputs.map((r) =>
        (expected?.mask ?? 0n) & maskOf(r) ? extractPort(r, expected.value) : 'x',
      );
      shown.push(`${first ? '!' : ''}${inputs}: ${values.join(' ')}`);
    }
  }
  return shown;
}

const HEADER = 'cycle,go,stall,alu_op,done\n';

test.each(
  Object.entries({
    clean: `${HEADER}0,1,0,2,0\n1,0,1,10,1\n`,
    'no last line end': `${HEADER}0,1,0,2,0\n1,0,1,10,1`,
    semicolons: 'sep=;\r\ncycle;go;stall;alu_op;done\r\n0;1;0;2,0;0\r\n1;0;1;10,00;1\r\n;;;;\r\n',
    tabs: 'go\tstall\talu_op\tdone\n1\t0\t2\t0\n0\t1\t10\t1\n',
    'aligned with spaces': '  go stall alu_op done\n   1     0      2    0\n   0     1     10    1  # end\n',
    'padded cells': ' Cycle , GO , Stall , ALU op [3:0] , Done \n 0 , 1 , 0 , 2 , 0 \n 1 , 0 , 1 , 10 , 1 \n',
    quoted: '"go","stall","alu_op","done"\n"1","0","2","0"\n"0", "1", "10", "1"\n',
    'a title that names ports': `Vectors for go and stall\n2026,,,,\n\n${HEADER}0,1,0,2,0\n1,0,1,10,1\n`,
    comments: `# go,stall\n${HEADER}// start\n0,1,0,2,0 # a, b\n\n#1,1,1,1,1\n1,0,1,10,1,# c\n`,
    'a header behind #': '# go stall alu_op done\n1 0 2 0\n0 1 10 1\n',
    'an index column called #': '#,go,stall,alu_op,done\n7,1,0,2,0\n9,0,1,10,1\n',
    'any order, with notes': 'done,note,stall,alu_op,go,\n0,"a, ""b""\n# c",0,2,1,\n1,5" see #3,1,10,0\n',
    'a repeated header': `${HEADER}0,1,0,2,0\n${HEADER}1,0,1,10,1\n`,
    'hex, TRUE and ops': `${HEADER}0,TRUE,false,Subtract,FALSE\n0x1,0,1.0,0XA,True\n`,
    'binary and Verilog': `${HEADER}0,1'b1,0b0,0b00_10,0\n1,0,1,4'hA,'d1\n`,
    'all four bits': `${HEADER}0,1,0,0010,0\n1,0,1,1010,1\n`,
  }),
)('reads a file: %s', async (_, text) => {
  expect(await read(text)).toEqual(['!1: 2 0', '2: 10 1']);
});

test('leaves out what does not matter', async () => {
  const text = `${HEADER}0,0,0,x,1\n1,0,0,3,-\n2,0,0,,X\n`;
  expect(await read(text)).toEqual(['!0: x 1', '0: 3 x', '0: x x']);
});

test('checks an op called x', async () => {
  expect(await read('a\nx\n-\n', declared('[]', '{a: {width: 2, ops: {x: 3}}}'))).toEqual(['!0: 3', '0: x']);
});

test('starts a new run where the cycle goes back to 0', async () => {
  expect(await read('cycle,go,stall\n0,1,0\n1,0,0\n0,0,1\n')).toEqual(['!1: x x', '0: x x', '!2: x x']);
});

test('tells ports apart that differ only in case', async () => {
  expect(await read('A,a,b\n1,0,3\n', declared('[a, A]', '{b: 2}'))).toEqual(['!2: 3']);
});

test('keeps wide words and many inputs exact', async () => {
  const inputs = Array.from({ length: 70 }, (_, index) => `i${index}`);
  const wide = 2n ** 200n - 3n;
  const text = `${inputs},a,b\n${inputs.map(() => 1)},${2n ** 53n + 1n},0x${wide.toString(16)}\n`;
  const vectors = await read(text, declared(`[${inputs}]`, '{a: 54, b: 200}'));
  expect(vectors).toEqual([`!${2n ** 70n - 1n}: ${2n ** 53n + 1n} ${wide}`]);
});

test('warns where a skipped column might have been meant for a resource', async () => {
  const told = [];
  await read('go,stall,finished\n1,0,1\n', PORTS, { onProgress: (line) => told.push(line) });
  expect(told).toEqual([
    expect.stringMatching(/v.csv:1: skipping .*\(finished\)\. None gives values for alu_op, done/),
  ]);
});

test('counts lines across pieces of a long file, and can be read twice', async () => {
  const lines = Array.from({ length: 30_000 }, (_, cycle) => `${cycle},1,0,${cycle % 16},0\r\n`);
  const file = scratch({ 'v.csv': HEADER + lines.join('') })('v.csv');
  const stimulus = readVectors(file, PORTS);
  for (let pass = 0; pass < 2; pass++) {
    const batches = [];
    for await (const batch of stimulus) batches.push(batch);
    expect(batches.length).toBeGreaterThan(2);
    expect(batches.at(-1).at(-1).expected).toEqual({ value: 15n, mask: 31n, at: { file, line: 30_001 } });
  }
  expect(await checkVectors(file, PORTS)).toBe(30_000);
});

describe('refuses', () => {
  test.each([
    ['', /v.csv: there are no cycles/],
    [`${HEADER}\n# none\n`, /:1: there are no cycles below the header/],
    ['1,0\n0,1\n', /:1: no header names the ports of m, as "cycle,go,stall" would/],
    ['go,done\n1,0\n', /:1: the header has no column for the input stall/],
    ['go,stal\n1,0\n', /:1: the column "stal" names no port of m. Did you mean "stall"\?/],
    ['go,stall,alu_po\n1,0,2\n', /:1: the column "alu_po" .* Did you mean "alu_op"\?/],
    ['go,stall,dnoe\n1,0,1\n', /:1: the column "dnoe" .* Did you mean "done"\?/],
    ['go,stall,Expected done\n1,0,1\n', /:1: the column "Expected done" .* Did you mean "done"\?/],
    ['cycel,go,stall\n0,1,0\n', /:1: the column "cycel" .* Did you mean "cycle"\?/],
    ['go,stall,GO\n1,0,1\n', /:1: two columns are named "go"/],
    ['1,0\ngo,stall\n1,0\n', /:1: these values stand above the header, which is line 2/],
    ['go,stall\n1,0\ngo,stall\n1,0\n', /:3: the header stands here again/],
    ['note,go,stall\n#1,1,0\n', /:2: this may be a comment, or a cycle/],
    [`${HEADER}0,1,0,2\n`, /:2: the header has 5 columns, and this line has 4/],
    [`${HEADER}0,1,0,2,0,1\n`, /:2: the header has 5 columns, and this line has 6/],
    [`${HEADER}0,x,0,2,0\n`, /:2: the input go is "x". It must be 0 or 1/],
    [`${HEADER}0,1,,2,0\n`, /:2: the input stall is empty/],
    [`${HEADER}0,2,0,2,0\n`, /:2: the input go is "2"/],
    [`${HEADER}0,1,0,16,0\n`, /:2: alu_op is "16", which does not fit its 4 bits/],
    [`${HEADER}0,1,0,-9,0\n`, /:2: alu_op is "-9", which does not fit its 4 bits/],
    [`${HEADER}0,1,0,1,-1\n`, /:2: done is "-1", which is not a whole number/],
    [`${HEADER}0,1,0,1.000,0\n`, /:2: alu_op is "1.000", which is not a whole number/],
    [`${HEADER}0,1,0,subtrakt,0\n`, /:2: alu_op is "subtrakt", .* Did you mean "subtract"\?/],
    [`${HEADER}0,1,0,010,0\n`, /:2: alu_op is 010, which may be binary or decimal. Write 0b010 or 10/],
    [`${HEADER}0,1,0,1010,0\n1,1,0,10,0\n`, /:3: alu_op has both 1010, .* and 10, /],
    [`${HEADER}0,1,0,1.2E+17,0\n`, /:2: alu_op is 1.2E\+17: a spreadsheet may have rounded it/],
    [`${HEADER}0,1,0,2,#REF!\n`, /:2: done is "#REF!"/],
    [`${HEADER}#N/A,1,0,2,0\n`, /:2: the cycle is "#N\/A"/],
    [`${HEADER}1,1,0,2,0\n`, /:2: the first cycle is 1, but cycles count from 0/],
    [`${HEADER}0,1,0,2,0\n2,1,0,2,0\n`, /:3: cycle 2 follows cycle 0. Write 1, or 0 to start a new run/],
    [`${HEADER}0,1,0,2,0\n1,1,0,2,0\n1,1,0,2,0\n`, /:4: cycle 1 follows cycle 1/],
    ['go,stall,note\n1,0,"open\n0,1,\n', /:2: a quote opens here and never closes/],
  ])('%j', async (text, message) => {
    const error = await read(text).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  test('an endless line', async () => {
    await expect(read(HEADER + '0'.repeat(2 << 20))).rejects.toThrow(':2: the line is longer than the limit');
  });
});

slow('a table may have 100,000 columns, and no more', async () => {
  const table = (notes: number) =>
    scratch({ 'v.csv': `go${',note'.repeat(notes)}\n1${',0'.repeat(notes)}\n` })('v.csv');
  const ports = modulePorts({ go: 1 }, { q: 1 });
  expect((await readAll(table(99_999), ports)).shown).toEqual(['1 > x']);
  await expect(readAll(table(100_000), ports)).rejects.toThrow('v.csv:1: too many columns: the limit is 100,000.');
});
