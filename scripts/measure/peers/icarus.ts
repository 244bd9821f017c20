import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Simulator } from '../../../harness/controller/reference/simulator.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { inputWidth, wordWidth } from '../../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../../harness/vectors/random.js';

/**
 * Runs the Verilog of each controller under Icarus, with `en` stalls and resets in mid-run, and gives a line for each
 * that differs from the reference. All go into one run, so each controller needs a name of its own.
 */
export function differencesUnderIcarus(designs: { controller: Controller; verilog: string }[], cycles = 300): string[] {
  const files: Record<string, string> = {};
  const benches = designs.map(({ controller, verilog }, index) => {
    const { name, inputs, resources } = controller.spec;
    const inputBits = inputWidth(controller.spec);
    const width = wordWidth(controller.spec);
    const reference = new Simulator(controller);
    // Seven more random bits choose the stalls and the resets.
    const vectors = [...randomStimulus(inputBits + 7, index, cycles)].flat();
    const lines = vectors.map(({ inputs: bits }, cycle) => {
      const dice = Number(bits >> BigInt(inputBits));
      const given = BigInt.asUintN(inputBits, bits);
      const [rst, en] = [cycle === 0 || dice >> 1 === 0, dice % 8 !== 3 && dice !== 0];
      if (rst) reference.reset();
      const word = en && !rst ? reference.step(given) : 0n;
      return `${+rst}${+en}${given.toString(2).padStart(inputBits + 1, '0')}${word.toString(2).padStart(width, '0')}`;
    });
    files[`${index}.mem`] = lines.join('\n');
    const ports = [
      ...inputs.map((input) => `.${input.name}(given[${input.offset} +: ${input.width}])`),
      ...resources.map((resource) => `.${resource.name}(actual[${resource.offset} +: ${resource.width}])`),
    ];
    return `${verilog}
      module mtrom_bench${index};
        reg clk = 0, rst, en, failed = 0;
        reg [${inputBits}:0] given;
        reg [${width - 1}:0] expected;
        wire [${width - 1}:0] actual;
        reg [${inputBits + width + 2}:0] lines [0:${cycles - 1}];
        integer step;
        ${name} dut(.clk(clk), .rst(rst), .en(en), ${ports.join(', ')});
        initial begin
          $readmemb("${index}.mem", lines);
          for (step = 0; step < ${cycles} && !failed; step = step + 1) begin
            {rst, en, given, expected} = lines[step];
            #1 failed = en !== 0 && rst !== 1 && (actual !== expected || ^expected === 1'bx);
            if (failed) $display("${name}, step %0d: expected %b, got %b", step, expected, actual);
            #1 clk = 1;
            #1 clk = 0;
          end
          $display("finished");
        end
      endmodule`;
  });
  const output = simulate({ ...files, 'all.v': benches.join('\n') });
  const differences = output.filter((line) => line !== 'finished');
  return output.length - differences.length === designs.length ? differences : ['not every bench ended', ...output];
}

function simulate(files: Record<string, string>): string[] {
  const cwd = mkdtempSync(join(tmpdir(), 'mtrom-icarus-'));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    execFileSync('iverilog', ['-g2005', '-o', 'all', 'all.v'], { cwd });
    return execFileSync('vvp', ['all'], { cwd, encoding: 'utf8' }).trim().split('\n');
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
