import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { locateByName } from '../../../harness/fpga/user/statements.js';
import { formatRun } from '../../../harness/index.js';
import { scratch } from '../../support/files.js';
import { runOnNetlist } from '../../support/netlist.js';
import { slow } from '../../support/tiers.js';

/** `key` is wrong from its load on, and shows only when `open` comes. */
const vault = (loaded) => `module vault(input clk, rst, load, open, input [23:0] d, output [23:0] q, output reg spare);
  wire [23:0] key;
  store keep(.clk(clk), .rst(rst), .load(load), .d(d), .key(key));
  assign q = open ? key : 0;
  always @(posedge clk) spare <= #1 load;
endmodule
module store(input clk, rst, load, input [23:0] d, output reg [23:0] key);
  always @(posedge clk) key <= #1 rst ? 0 : load ? ${loaded} : key;
endmodule`;

const CSV = [
  'rst,load,open,d,q',
  '1,0,0,0,x',
  '0,1,0,0x123456,0',
  ...Array(40).fill('0,0,0,7,0'),
  '0,0,1,7,0x123456',
].join('\n');

/** The dump of a right design under the vectors of `CSV`. */
function dump(hasInside) {
  const inside = '$scope module keep $end $var reg 24 k key [23:0] $end $upscope $end $var wire 24 k key [23:0] $end';
  const bits = (value, code) => `b${value.toString(2)} ${code}`;
  const cycles = CSV.split('\n')
    .slice(1)
    .map((line, cycle) => {
      const [rst, load, open, d, q] = line.split(',').map(Number);
      const key = hasInside && cycle > 0 ? bits(cycle > 1 ? 0x123456 : 0, 'k') : '';
      return `#${10 * cycle} 0c ${rst}r ${load}l ${open}o ${bits(d, 'd')} ${bits(q || 0, 'q')} ${key} #${10 * cycle + 5} 1c`;
    });
  return `$timescale 1ns $end $scope module tb $end $scope module dut $end
    $var wire 1 c clk $end $var wire 1 r rst $end $var wire 1 l load $end $var wire 1 o open $end
    $var wire 24 d d [23:0] $end $var wire 24 q q [23:0] $end ${hasInside ? inside : ''}
    $upscope $end $upscope $end $enddefinitions $end\n${cycles.join('\n')}\n`;
}

async function runVault(vectors, options = {}) {
  const path = scratch({
    'vault.v': vault("d ^ 24'h100"),
    'v.csv': CSV,
    'inside.vcd': dump(true),
    'ports.vcd': dump(false),
  });
  const lines: string[] = [];
  const onProgress = (line) => lines.push(line);
  const run = await runOnNetlist(path('vault.v'), {
    vectors: path(vectors),
    cause: true,
    onProgress,
    vcd: path('out.vcd'),
    ...options,
  });
  return { run, cause: run.mismatch!.cause!, path, lines };
}

test('a declaration is found by its path, where the netlist has no place for it', () => {
  const text =
    'module top;\nwire x;\nif (1) begin : g\nleaf #(.N(2)) u (.x(x));\nend\nendmodule\nmodule leaf(\ninput x); endmodule';
  const locate = locateByName([{ path: 'a.sv', text }], 'top');
  expect(['x', 'g.u.x', 'g.u.y'].map((path) => locate(path)?.line)).toEqual([2, 8, undefined]);
});

describe('the cause of a mismatch', () => {
  test('is the register that went wrong long before the output, and the VCD has every signal', async () => {
    const { run, cause, path, lines } = await runVault('inside.vcd');
    expect(run.mismatch).toMatchObject({ cycle: 42, resource: 'q' });
    expect(cause).toMatchObject({
      ...{ stage: 'design', signal: 'keep.key', cycle: 2, time: '25 ns', at: `${path('vault.v')}:8` },
      ...{ expected: '0x123456', actual: '0x123556' },
    });
    expect(cause.trail!.map(({ signal, cycle }) => `${signal} ${cycle}`)).toEqual(['keep.key 2', 'key 2', 'q 42']);
    expect(formatRun(run)).toContain(
      'vault.v:8: keep.key went wrong first, in cycle 2, at 25 ns: it was 0x123556, not 0x123456.',
    );

    // The delay on `spare` lies outside the cone.
    expect(run.warnings.filter((warning) => warning.includes('# delay'))).toHaveLength(2);
    expect(cause.warnings!.filter((warning) => warning.includes('vault.v'))).toEqual([
      `${path('vault.v')}:8: synthesis ignores this # delay.`,
    ]);
    expect([formatRun(run), ...lines].join()).not.toContain('vault.v:5');

    const waves = readFileSync(path('out.vcd'), 'utf8');
    const [, code] = /\$scope module source \$end[^]*\$scope module keep \$end[^]*?\$var wire 24 (\w+) key /.exec(
      waves,
    )!;
    expect(/#20\n[^#]*/.exec(waves)![0]).toContain(`b${(0x123556).toString(2).padStart(24, '0')} ${code}\n`);
    expect(waves).toContain("come from the host's replay, which agreed with the board on all outputs in 43 cycles");
  });

  test.for(['v.csv', 'ports.vcd'])('lists what feeds the wrong bit, since %s has no inside', async (file) => {
    const { cause } = await runVault(file);
    expect([cause.stage, cause.signal, cause.cycle]).toEqual(['design', undefined, undefined]);
    expect(cause.feeds!.map(({ signal, value, cycle }) => [signal, value, cycle])).toEqual([
      ['open', '1', 42],
      ['keep.key', '0x123556', 2],
    ]);
  });

  slow('that cannot be found leaves the mismatch as it is', async () => {
    vi.spyOn(AbortSignal, 'timeout').mockImplementation(() => AbortSignal.abort());
    const { run, cause } = await runVault('v.csv', { vcd: undefined });
    expect(run).toMatchObject({ result: 'mismatch', mismatch: { cycle: 42 } });
    expect(cause).toEqual({ incomplete: 'it had only 60 s' });
  });
});
