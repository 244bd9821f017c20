import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { portsOf } from '../../harness/controller/spec/ports.js';
import { expect, test } from 'vitest';
import { loadSpec, parseSpec } from '../../harness/controller/spec/load.js';
import { traceCsv, vectorCsv } from '../../harness/vectors/write-csv.js';
import { layOut } from '../../harness/vectors/ports.js';
import { readVectors } from '../../harness/vectors/read.js';
import { formatTrace, openTrace } from '../../harness/vectors/trace.js';
import { traceVcd } from '../../harness/vectors/write-vcd.js';
import { example, GOLDEN, scratch } from '../support/files.js';

const SPEC = parseSpec(
  `{inputs: [go], resources: {a: 60, done: 1},
    flow: [{do: {}, name: "x $end y"}, {do: {}, name: "x-end.y"}, {do: {}, name: "2 é"}]}`,
  'm.yaml',
);
const [IDLE, FIRST, SECOND, THIRD] = SPEC.rows;
const WIDE = 2n ** 59n + 1n;
const DONE = 1n << 60n;
const CYCLES = [
  { cycle: 0, inputs: 1n, expected: 0n, actual: 0n, rows: [IDLE] },
  { cycle: 1, inputs: 0n, expected: WIDE, actual: WIDE | DONE, rows: [FIRST, THIRD] },
  { cycle: 0, inputs: 0n, expected: DONE, actual: DONE, rows: [SECOND] },
];

test.each(GOLDEN)('writes the trace of %s back byte for byte', async (name) => {
  const spec = await loadSpec(example(`${name}.yaml`));
  const path = scratch();
  const trace = await openTrace(path('out.csv'), traceCsv(portsOf(spec)), []);
  let cycle = 0;
  for await (const batch of readVectors(example(`${name}.csv`), portsOf(spec))) {
    await trace.write(
      batch.map(({ inputs, expected }) => ({ cycle: cycle++, inputs, expected: expected.value, rows: [] })),
    );
  }
  await trace.close();
  expect(readFileSync(path('out.csv'), 'utf8')).toBe(readFileSync(example(`${name}.csv`), 'utf8'));
});

test("a trace has the board's words where there are some", () => {
  expect(formatTrace(traceCsv(portsOf(SPEC)), CYCLES)).toBe(`cycle,go,a,done\n0,1,0,0\n1,0,${WIDE},1\n0,0,0,1\n`);
});

test('vectors are numbered from each reset', () => {
  const vectors = [true, false, true].map((first) => ({ first, inputs: BigInt(first) }));
  expect(formatTrace(vectorCsv(portsOf(SPEC)), vectors)).toBe('cycle,go\n0,1\n1,0\n0,1\n');
});

/** Each signal's value at every rising edge of the clock, by its path. */
function samples(vcd) {
  const [head, body] = vcd.split('$enddefinitions $end');
  const scopes = [];
  const names = new Map();
  for (const [, keyword, rest] of head.matchAll(/\$(\w+)\s(.*?)\$end/g)) {
    const words = rest.trim().split(' ');
    if (keyword === 'scope') scopes.push(words[1]);
    if (keyword === 'upscope') scopes.pop();
    if (keyword === 'var') names.set(words[2], [...scopes.slice(1), words[3]].join('.'));
  }
  const now = new Map();
  const sampled = Object.fromEntries([...names.values()].map((name) => [name, []]));
  for (const moment of body.split('#').slice(1, -1)) {
    for (const [, bits, code] of moment.matchAll(/^b?([01]+) ?([A-Z]+)$/gm))
      now.set(names.get(code), BigInt(`0b${bits}`));
    if (now.get('clk') === 1n) for (const name in sampled) sampled[name].push(now.get(name));
  }
  return sampled;
}

test('a VCD has inputs, both words and the rows, whatever these are called', () => {
  const format = traceVcd({ ports: portsOf(SPEC), rows: SPEC.rows }, 'virtual');
  const vcd = format.body(CYCLES.slice(0, 1)) + format.body(CYCLES.slice(1)) + format.footer();
  expect(samples(vcd)).toEqual({
    clk: [1n, 1n, 1n],
    run_start: [1n, 0n, 1n],
    cycle: [0n, 1n, 0n],
    mismatch: [0n, 1n, 0n],
    'inputs.go': [1n, 0n, 0n],
    'expected.a': [0n, WIDE, 0n],
    'expected.done': [0n, 0n, 1n],
    'actual.a': [0n, WIDE, 0n],
    'actual.done': [0n, 1n, 1n],
    'rows.idle': [1n, 0n, 0n],
    'rows.x_end_y': [0n, 1n, 0n],
    'rows.x_end_y_2': [0n, 0n, 1n],
    'rows._2_': [0n, 1n, 0n],
  });
  expect(vcd.match(/^#\d+/gm)).toEqual(['#0', '#5', '#10', '#15', '#20', '#25', '#30']);
  expect(vcd).toContain('Actual is the virtual board, a simulation');
});

test('a VCD without a board has no actual values, and a window starts at its cycle', () => {
  const vcd = formatTrace(traceVcd({ ports: portsOf(SPEC), rows: SPEC.rows }), [{ ...CYCLES[1], cycle: 700 }]);
  expect(vcd).not.toMatch(/actual|mismatch/i);
  expect(vcd).toContain('#7000\n$dumpvars');
});

test('writes every value of ports of any width and place', () => {
  const field = fc.integer({ min: 1, max: 70 }).chain((width) => {
    const top = 2n ** BigInt(width) - 1n;
    return fc.record({ width: fc.constant(width), value: fc.oneof(fc.constant(top), fc.bigInt(0n, top)) });
  });
  const property = fc.property(fc.array(field, { minLength: 1 }), fc.maxSafeNat(), (fields, cycle) => {
    const outputs = layOut(fields.map(({ width }, index) => ({ name: `p${index}`, width })));
    const expected = fields.reduce((word, { value }, index) => word | (value << BigInt(outputs[index].offset)), 0n);
    const [ports, cycles] = [{ name: 'm', inputs: [], outputs }, [{ cycle, inputs: 0n, expected, rows: [] }]];
    expect(formatTrace(traceCsv(ports), cycles).split('\n')[1]).toBe(
      [cycle, ...fields.map(({ value }) => value)].join(),
    );
    const dumped = /\$dumpvars\n(.*)\$end/s.exec(formatTrace(traceVcd({ ports, rows: [] }), cycles))[1].match(/[01]+/g);
    expect(dumped).toEqual(
      [1, cycle, +(cycle === 0), ...fields.map(({ value }) => value)].map((value) => value.toString(2)),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
