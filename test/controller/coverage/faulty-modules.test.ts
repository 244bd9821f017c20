import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { directedStimulus } from '../../../harness/controller/coverage/directed.js';
import { loadController } from '../../../harness/controller/load.js';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import { fixture, scratch } from '../../support/files.js';
import { times } from '../../support/specs.js';
import { testWith } from '../../support/tools.js';

const SEEDS = times(25, (seed) => seed);
/** They end the stimulus. Without them, no fault is caught by luck. */
const RANDOM_CYCLES = 4000;

const source = (name: string) => readFileSync(fixture(`faults/modules/${name}`), 'utf8');

/**
 * The seeds on which a module passes under Icarus. Each run starts with its `state` register cleared, and a cycle with
 * rst high or en low is not compared.
 */
async function passingSeeds(verilog: string, specFile = 'w.yaml', state = 's') {
  const controller = await loadController(fixture(`faults/modules/${specFile}`));
  const { name, inputs, resources } = controller.spec;
  const simulator = new Simulator(controller);
  const lines = SEEDS.flatMap((seed) =>
    [...directedStimulus(controller, seed)]
      .flat()
      .slice(0, -RANDOM_CYCLES)
      .map(({ first, inputs, rst, en }) => {
        if (first) simulator.reset();
        return [seed, +first, +rst, +en, inputs, simulator.step(inputs, rst, en)].join(' ');
      }),
  );
  const ports = [
    ...inputs.map((input, bit) => `.${input.name}(given[${bit}])`),
    ...resources.map((resource) => `.${resource.name}(actual[${resource.offset}])`),
  ];
  const bench = `module bench;
    reg clk = 0, rst, en, first, cycle_rst, cycle_en;
    reg [${inputs.length - 1}:0] given;
    reg [${resources.length - 1}:0] expected;
    wire [${resources.length - 1}:0] actual;
    integer file, seed;
    ${name} dut(.clk(clk), .rst(rst), .en(en), ${ports.join(', ')});
    initial begin
      file = $fopen("vectors.txt", "r");
      while ($fscanf(file, "%d %d %d %d %d %d", seed, first, cycle_rst, cycle_en, given, expected) == 6) begin
        if (first) begin
          {rst, en, dut.${state}} = 0;
          rst = 1;
          #1 clk = 1;
          #1 clk = 0;
        end
        {rst, en} = {cycle_rst, cycle_en};
        #1 if (en && !rst && actual !== expected) $display("%0d", seed);
        clk = 1;
        #1 clk = 0;
      end
      $display("last %0d", seed);
    end
  endmodule`;
  const cwd = scratch({ 'all.v': verilog + bench, 'vectors.txt': lines.join('\n') })();
  execFileSync('iverilog', ['-o', 'all', 'all.v'], { cwd });
  const output = execFileSync('vvp', ['all'], { cwd, encoding: 'utf8' }).trim().split('\n');
  expect(output.pop()).toBe(`last ${SEEDS.at(-1)}`);
  const failed = new Set(output.map(Number));
  return SEEDS.filter((seed) => !failed.has(seed));
}

const withIcarus = testWith('iverilog', 'vvp');

withIcarus('a correct module passes on every seed', async () => {
  expect(await passingSeeds(source('async.v'))).toEqual(SEEDS);
});

for (const name of ['late.v', 'half_reset.v', 'noreset.v', 'en_beats_rst.v', 'timeout.v']) {
  withIcarus(`${name} fails on every seed`, async () => {
    expect(await passingSeeds(source(name))).toEqual([]);
  });
}

withIcarus('dec.v fails on every seed', async () => {
  expect(await passingSeeds(source('dec.v'), 'dec.yaml', 'hit')).toEqual([]);
});

const VARIANTS = [
  ['a timeout after 256 cycles', 'timeout.v', /\[4:0\] t(.*)&t/s, '[8:0] t$1t[8]'],
  ['a reset that needs en', 'async.v', ' or posedge rst) if (rst)', ') if (rst && (en || !s[1]))'],
  ['an enable that one flip-flop lacks', 'async.v', 's <= n;', 's <= n; else s[1] <= n[1];'],
  ['an input that matters where the spec ignores it', 'async.v', '1) : 0;', '1) : go && ack ? 2 : 0;'],
] as const;

for (const [fault, name, right, wrong] of VARIANTS) {
  withIcarus(`${fault} fails on every seed`, async () => {
    expect(await passingSeeds(source(name).replace(right, wrong))).toEqual([]);
  });
}
