import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { InputError } from '../../harness/common/errors.js';
import { checkVectors } from '../../harness/vectors/read.js';
import { formatTrace } from '../../harness/vectors/trace.js';
import { vectorFilePath } from '../../harness/vectors/vcd/file-name.js';
import { vcdVectors } from '../../harness/vectors/vcd/read.js';
import { traceVcd } from '../../harness/vectors/write-vcd.js';
import { scratch } from '../support/files.js';
import { scaled } from '../support/tiers.js';
import { testWith } from '../support/tools.js';
import { modulePorts, readAll } from '../support/vectors.js';

const PORTS = modulePorts({ d: 1 }, { q: 4 });
const VARS = ['1 c clk', '1 d d', '4 q q [3:0]'];
const scope = (name, vars, ...inner) =>
  `$scope module ${name} $end ${vars.map((each) => `$var wire ${each} $end`).join(' ')} ${inner.join(' ')} $upscope $end`;
/** The definitions take line 1. */
const dump = (body, scopes = scope('tb', VARS)) => `$timescale 1ns $end ${scopes} $enddefinitions $end\n${body}\n`;
const read = (text, ports = PORTS, suffix = '') => readAll(scratch({ v: text })('v') + suffix, ports);

const BODY = '#0 $dumpvars 0c 1d b10 q $end\n#5 1c 0d b11 q\n#10 0c\n#15 b100 q 1d 1c\n#20';
const TWO_CYCLES = ['1 > 0010', '0 > 0011'];

test('samples just before each rising edge', async () => {
  const { vectors, shown, warnings } = await read(dump(BODY));
  expect([shown, warnings]).toEqual([TWO_CYCLES, []]);
  expect(vectors).toMatchObject([
    { first: true, powerOn: true, expected: { at: { line: 3 } } },
    { first: false, expected: { at: { line: 5 } } },
  ]);
  expect(Object.keys(vectors[1]).sort()).toEqual(['expected', 'first', 'inputs']);
});

test("a second pass through a bench's dump settles its races alike, with no second search", async () => {
  // The flip-flop took the new value of d at the first edge.
  const text = dump('#0 0c 0d b0 q #5 b1 q 1c 1d #10 0c #15 1c #20 0c #25 1c #30');
  const settlement = {};
  async function pass() {
    const step = vi.fn(([q], { inputs }) => ({ outputs: BigInt(q), unknown: 0n, next: [String(inputs)] }));
    const loadMachine = async () => ({ powerOn: ['0'], afterReset: ['0'], unknown: ['0'], step });
    const inputs = [];
    for await (const vectors of vcdVectors([text], { file: 'v' }, PORTS, { loadMachine, settlement }))
      inputs.push(...vectors.map((vector) => vector.inputs));
    return { inputs, steps: step.mock.calls.length };
  }
  const [first, second] = [await pass(), await pass()];
  expect(first.inputs).toEqual([1n, 1n, 1n]);
  expect(second.inputs).toEqual(first.inputs);
  expect(second.steps).toBeLessThan(first.steps);
});

test.for(
  Object.entries({
    'a clock that starts at 1': '#0 1c 1d b10 q #2 0c #5 1c 0d b11 q #10 0c #15 1c',
    'a clock that goes from x to 1 at time 0':
      '$dumpvars xc xd bx q $end #0 1c 1d b10 q #2 0c #5 1c 0d b11 q #6 0c #7 1c',
    'a clock that goes from x to 1 later': '#0 xc 1d b10 q #5 1c 0d b11 q #10 0c #15 1c',
    'repeated times': '#0 0c 1d b10 q #5 0d #5 b1 q b11 q #05 1c #10 0c #15 1c',
    'times beyond 2^53': `#0 0c 0d b10 q #${2n ** 60n} 1d #${2n ** 60n + 1n} 1c 0d b11 q #${2n ** 61n} 0c #${2n ** 62n} 1c`,
    $dumpall: '#0 0c 1d b10 q #5 1c 0d b11 q #7 $dumpall 1c 0d b11 q $end #10 0c #15 1c',
    '$dumpoff at the end': `${BODY} $dumpoff xc xd bx q $end #30`,
    comments: BODY.replace('#10', '$comment 0c #7 1c $end #10'),
    'scalars as vectors': '#0 b0 c B1 d b10 q #5 b1 c 0 d b11 q #10 0c #15 1c',
    "VHDL's weak values": '#0 Lc Hd bHL q #5 Hc Ld b1H q #10 0c #15 1c',
  }),
)('reads %s', async ([, body]) => {
  expect(await read(dump(body))).toMatchObject({ shown: TWO_CYCLES, warnings: [] });
});

test.for(['4 q q[3:0]', '4 q q [0:3]', '4 q q', '4 q \\q [4:1]', '4 q Q [3:0]', '4 q q [1:0][1:0]'])(
  'reads a bus declared as %s',
  async (bus) => {
    expect((await read(dump(BODY, scope('tb', VARS.with(2, bus))))).shown).toEqual(TWO_CYCLES);
  },
);

test('joins a bus that is dumped in parts', async () => {
  const parts = scope('tb', ['1 c clk', '1 d d', '1 0 q[0]', '1 $ q [3]', '2 # q [2:1]']);
  expect((await read(dump('#0 0c 0d 10 z$ b1 # #1 1c', parts))).shown).toEqual(['0 > x011']);
});

test('skips reals and strings, and lets signals share a code', async () => {
  const vars = `$var real 64 r level $end $var string 1 s state $end ${scope('tb', [...VARS, '1 d echo'])}`;
  const { shown } = await read(dump(`r1.5e3 r s#idle s ${BODY}`, vars), modulePorts({ d: 1 }, { echo: 1 }));
  expect(shown).toEqual(['1 > 1', '0 > 0']);
});

test('extends short values, and does not expect x or z', async () => {
  const values = ['1', 'x', 'z1', '1x', '0z', 'U0'];
  const body = values.map((value, at) => `#${2 * at} 0c 0d b${value} q #${2 * at + 1} 1c`).join('\n');
  const { shown, vectors } = await read(dump(body));
  expect(shown.map((line) => line.slice(4))).toEqual(['0001', 'xxxx', 'xxx1', '001x', '000x', 'xxx0']);
  expect(vectors[1].expected).toBeUndefined();
});

describe('controls', () => {
  const withControls = (...names) => scope('tb', [...VARS, `1 r ${names[0]}`, `1 e ${names[1]}`]);
  const BOTH = '#0 0c 0d b0 q 0r 1e #1 1c 1r 0e #2 0c #3 1c';
  const controls = ({ vectors }) => vectors.map(({ rst, en }) => `${rst} ${en}`);
  const CLOCK = { control: 'clk', name: 'clk', activeLow: false };

  test('go by their usual names', async () => {
    expect(controls(await read(dump(BOTH, withControls('rst_n', 'ce'))))).toEqual(['true true', 'false false']);
    const unlisted = await read(dump(BOTH, withControls('rst', 'en')), { ...PORTS, controls: [] });
    expect(controls(unlisted)).toEqual(['false true', 'true false']);
  });

  test("go by the module's names, and are none that it lacks", async () => {
    const ports = { ...PORTS, controls: [CLOCK, { control: 'rst', name: 'clear', activeLow: false }] };
    expect(controls(await read(dump(BOTH, withControls('clear', 'en')), ports))).toEqual([
      'false undefined',
      'true undefined',
    ]);
    expect((await read(dump(BODY), ports)).warnings).toEqual([expect.stringMatching(/no signal for the reset clear/)]);
  });

  test('are not the inputs of such a name', async () => {
    const result = await read(dump(BOTH, withControls('rst', 'en')), modulePorts({ en: 1, rst: 1 }, {}));
    expect(result.shown).toEqual(['1 0 >', '0 1 >']);
    expect(controls(result)[0]).toBe('undefined undefined');
  });

  test('may have a falling clock', async () => {
    const ports = { ...PORTS, controls: [{ ...CLOCK, activeLow: true }] };
    expect((await read(dump(BODY), ports)).shown).toEqual(['0 > 0011']);
  });

  test('and inputs that are unknown are inactive, with one warning', async () => {
    const result = await read(dump('#0 0c zd b0 q xr 1e\n#1 1c\n#2 0c\n#3 1c', withControls('rst_n', 'en')));
    expect([result.shown[0], controls(result)[0]]).toEqual(['0 > 0000', 'false true']);
    expect(result.vectors[0]).toMatchObject({ unknown: 1n, rstUnknown: true });
    expect(result.warnings).toEqual([expect.stringMatching(/v:3: rst_n is x or z/)]);
  });

  test('get a warning for a reset between two edges', async () => {
    const body = '#0 0c 0d b0 q 0r 1e #1 1c 1r\n#2 0r\n#3 0c #4 1c';
    expect((await read(dump(body, withControls('rst', 'en')))).warnings).toEqual([
      expect.stringMatching(/v:3: a reset ends here that no clock edge has seen/),
    ]);
  });
});

describe('scopes', () => {
  const instance = (name, code) => scope(name, VARS.with(2, `4 ${code} q`));
  const TWO = scope('tb', VARS.slice(0, 2), instance('a', 'q'), instance('b', 'p'));
  const DIFFERENT = dump(`b10 p ${BODY}`, TWO);

  test('with the same values are not ambiguous', async () => {
    const body = BODY.replace(/(b\d+) q/g, '$1 q $1 p');
    expect((await read(dump(body, TWO))).shown).toEqual(TWO_CYCLES);
  });

  test('with different values are refused, and can be chosen', async () => {
    await expect(read(DIFFERENT)).rejects.toThrow(/v:5: both tb.a and tb.b have .* as .*v:SCOPE, .* of m: tb.a, tb.b$/);
    expect((await read(DIFFERENT, PORTS, ':tb.a')).shown).toEqual(TWO_CYCLES);
    expect((await read(DIFFERENT, PORTS, ':tb.b')).shown).toEqual(['1 > 0010', '0 > 0010']);
    await expect(read(DIFFERENT, PORTS, ':tb.bb')).rejects.toThrow('unknown scope "tb.bb". Did you mean "tb.b"?');
  });

  test('with different clocks are refused', async () => {
    const scopes = scope('a', VARS) + ' ' + scope('b', VARS.with(0, '1 k clk'));
    await expect(read(dump('#0 0c 0k 0d b0 q #1 1k #2 0k #3 1c', scopes))).rejects.toThrow('both a and b');
  });

  test("take the instance, whatever else the bench's signals are", async () => {
    const scopes = scope('tb', [...VARS, '1 e enable'], scope('dut', VARS));
    expect((await read(dump(`0e ${BODY}`, scopes))).vectors[0].en).toBeUndefined();
  });

  test('follow the name of a file only where no file has the whole name', async () => {
    const path = scratch({ 'v.vcd': DIFFERENT, 'v.vcd:tb.a': 'd\n1\n' });
    expect(['v.vcd:tb.a', 'v.vcd:tb.b', 'none.vcd:tb'].map((name) => vectorFilePath(path(name)))).toEqual(
      ['v.vcd:tb.a', 'v.vcd', 'none.vcd'].map(path),
    );
    await expect(read('d\n1\n', PORTS, ':tb')).rejects.toThrow('this is not a VCD');
  });
});

test.for([
  [dump(BODY, scope('tb', VARS.with(2, '4 q other'))), /v:1: tb has no signal, so no expected values, for q\./],
  [dump(BODY.replace('#0', '#1')), /v:3: the dump starts after time 0 and not in reset/],
  [dump(`#0 0c $dumpoff xc $end ${BODY.replace('#0 $dumpvars', '#1 $dumpon')}`), /starts after time 0/],
  [`${dump(BODY)}0c #25 1c`, /v:7: the dump seems cut short. Its 2 cycles/],
  [`${dump(BODY)}b10 `, /cut short/],
])('warns (%#)', async ([text, warning]) => {
  const { vectors, warnings } = await read(text);
  expect([vectors.length, warnings]).toEqual([2, [expect.stringMatching(warning)]]);
});

test.for([
  [dump(BODY, scope('tb', VARS.with(1, '1 d e'))), /v:1: the scope tb has no signal for the input d\./],
  [dump(BODY, scope('tb', VARS.with(0, '1 c tick'))), /v:1: the scope tb has no clock/],
  [dump(BODY, scope('tb', VARS.with(2, '5 q q'))), /v:1: q in the scope tb has 5 bits, and the port has 4/],
  [dump(BODY, scope('tb', [...VARS.with(2, '2 q q [1:0]'), '2 p q [4:3]'])), /leave a gap/],
  [dump(BODY, scope('tb', [...VARS, '1 r rst_n', '1 s reset'])), /both rst_n and reset .* may be the reset/],
  [dump(BODY).replace('wire 4', 'real 4'), /q in the scope tb has the type real/],
  [dump(BODY).replace('wire 4', 'port 4'), /extended VCD/],
  [dump(BODY).replace('clk $end', 'clk'), /v:1: a \$var needs/],
  [dump(BODY, ''), /no signal is named as a port of m/],
  [dump(BODY).slice(0, 60), /ends before \$enddefinitions/],
  [dump('#0 1c 0d #5 0c'), /the clock clk never rises/],
  [dump(`${BODY} xc`), /v:6: the clock clk becomes x or z/],
  [dump(`${BODY} 0c 1c`), /v:6: the clock clk changes twice at one time/],
  [dump(`${BODY} #19`), /v:6: the time goes back from 20 to 19/],
  [dump(`${BODY} #2o`), /v:6: "#2o" is not a time/],
  [dump(`${BODY} b10101 q`), /v:6: "b10101" is not a value for the 4-bit signal q/],
  [dump(`${BODY} b12 q`), /v:6: "b12" is not a value/],
  [dump(`${BODY} 1k`), /v:6: no \$var declares the code "k"/],
  [dump(`${BODY} PASS`), /v:6: "PASS" is not a time, value or command/],
  [dump(`${BODY} $dumpoff xc $end\n#90 $dumpon 0c $end`), /v:7: the cycles between \$dumpoff and this \$dumpon/],
  [dump(BODY) + dump(BODY), /v:7: a second dump starts here/],
  [dump('b'.padEnd(3 << 20, '0')), /v:2: a word is longer than the limit/],
])('refuses (%#)', async ([text, message]) => {
  const error = await read(text).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('gives the same vectors wherever the text is split, and only true ones wherever it is cut', async () => {
  const text = dump(BODY);
  const of = async (...pieces) => {
    const vectors = [];
    for await (const batch of vcdVectors(pieces, { file: 'v' }, PORTS, {})) vectors.push(...batch);
    return vectors.map((vector) => ({ ...vector, expected: { ...vector.expected, doubt: vector.expected.doubt() } }));
  };
  const whole = await of(text);
  expect(await of(...text)).toEqual(whole);
  for (let cut = 0; cut < text.length; cut++) {
    const start = await of(text.slice(0, cut)).catch((error) => (expect(error).toBeInstanceOf(InputError), []));
    expect(start).toEqual(whole.slice(0, start.length));
  }
});

testWith('mkfifo')('streams a long dump from a pipe', async () => {
  const pipe = scratch()('pipe');
  execFileSync('mkfifo', [pipe]);
  const body = Array.from({ length: 30_000 }, (_, at) => `#${2 * at}\n0c\n0d\nb1 q\n#${2 * at + 1}\n1c`).join('\n');
  const [cycles] = await Promise.all([checkVectors(pipe, PORTS), writeFile(pipe, dump(body))]);
  expect(cycles).toBe(30_000);
});

describe("mtrom's own dumps", () => {
  test('replay, whatever the names', async () => {
    const name = fc.constantFrom('clk', 'cycle', 'run_start', 'inputs', '$end', '#1', 'a[0]', 'a.b', 'a', 'A', 'é+');
    const cycle = fc.record({ inputs: fc.bigInt(0n, 15n), actual: fc.bigInt(0n, 2n ** 70n - 1n), rst: fc.boolean() });
    const property = fc.asyncProperty(
      fc.uniqueArray(name, { minLength: 5, maxLength: 5 }),
      fc.array(cycle, { minLength: 1 }),
      async ([module, a, b, q, reset], cycles) => {
        const controls = [{ control: 'rst', name: reset, activeLow: true }];
        const ports = { ...modulePorts({ [a]: 1, [b]: 3 }, { [q]: 70 }, controls), name: module };
        const records = cycles.map((each, at) => ({ ...each, cycle: at % 3, expected: 0n, rows: [] }));
        const { vectors, warnings } = await read(formatTrace(traceVcd({ ports, rows: [] }, 'virtual'), records), ports);
        expect(warnings).toEqual([]);
        expect(vectors).toMatchObject(
          records.map(({ cycle, inputs, rst, actual }) => ({
            first: cycle === 0,
            inputs,
            rst,
            expected: { value: actual },
          })),
        );
      },
    );
    await fc.assert(property, { seed: 1, numRuns: scaled(150) });
  });

  test('are refused where they show only the end of a run', async () => {
    const text = formatTrace(traceVcd({ ports: PORTS, rows: [] }), [{ cycle: 70, inputs: 0n, expected: 0n, rows: [] }]);
    await expect(read(text)).rejects.toThrow('this dump starts in the middle of a run');
  });
});
