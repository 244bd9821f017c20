// Has Icarus run the user's source through the cycles that led to a mismatch. Only a simulator knows how it reads that.

import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { elaborateBench, planCompilation } from '../../../bench/compilation.js';
import { makeRunFolder } from '../../../bench/run-folder.js';
import { listStrings } from '../../../bench/simulate.js';
import type { RunTool } from '../../../bench/simulator.js';
import { findSimulator } from '../../../bench/simulators.js';
import { groupBy } from '../../../common/lists.js';
import type { Pin } from '../../../fpga/dut.js';
import type { Signal } from '../../../fpga/inside/signals.js';
import { runJob } from '../../../fpga/tools/process.js';
import { formatLiteral, listSettings } from '../../../fpga/user/literals.js';
import type { UserModule } from '../../../fpga/user/load.js';
import { layOut, widthOf } from '../../../vectors/ports.js';
import { readVectors } from '../../../vectors/read.js';
import type { InnerRequest } from '../../../vectors/vcd/inner.js';
import type { Vector } from '../../../vectors/vector.js';
import { listCycles, type Failed } from './course.js';

const BENCH = 'mtrom_replay';
/** Far longer than a delay in a design is. */
const HALF_PERIOD = 500;
/** The bits that stand above the inputs in a line of the stimulus. */
const [RST, EN, TICKS, IS_SAMPLED] = [1n, 2n, 4n, 8n];

/** The bench has one clock and plain ports. */
export const canSimulate = ({ ports, datapath }: UserModule): boolean =>
  !datapath &&
  !ports.hasManyClocks &&
  !ports.controls?.some(({ innerNames }) => innerNames) &&
  ![...ports.inputs, ...ports.outputs].some(({ pad, innerNames }) => pad ?? innerNames);

/**
 * Gives a function that reads the simulation: for each cycle, its outputs as `expected` and its inner values.
 * `words` are dumped too. All files are written in `folder`.
 */
export async function simulateSource(
  failed: Failed,
  module: UserModule,
  words: readonly Signal[],
  folder: string,
): Promise<(request: InnerRequest) => AsyncGenerator<Vector>> {
  const { signal, deadline } = failed;
  const simulator = findSimulator('icarus');
  const [stimulus, dump] = [join(folder, 'stimulus.hex'), join(folder, 'dump.vcd')];
  const bench = { path: join(folder, `${BENCH}.v`), text: emitBench(module, words, stimulus) };
  await writeFile(bench.path, bench.text);
  await writeStimulus(failed, module, stimulus);

  const design = module.files.filter(({ kind }) => kind === 'source');
  const runIn =
    (cwd?: string): RunTool =>
    (command) => {
      const seconds = Math.max(1, Math.round((deadline - performance.now()) / 1000));
      return runJob({ name: command[0]!, command, cwd, log: join(folder, 'log'), deadline: seconds }, { signal });
    };
  const plan = { ...(await planCompilation({ ...module.options, design, benches: [bench] }, folder)), top: BENCH };
  const { compilation } = await elaborateBench(simulator, [plan], runIn());
  const { command } = await simulator.compile(compilation, BENCH, dump, runIn());
  const names = [
    ...design.flatMap(listStrings),
    ...Object.values(module.options.params ?? {}).map((value) => String(value).replaceAll('"', '')),
  ];
  await runIn(await makeRunFolder(join(folder, 'run'), { folders: compilation.include, names, copies: {} }))(command);

  const outputs = layOut([{ name: 'outputs', width: widthOf(module.ports.outputs) }]);
  const ports = {
    name: BENCH,
    inputs: [],
    outputs,
    controls: [{ control: 'clk', name: 'sample', activeLow: false }],
  } as const;
  return async function* (request) {
    for await (const vectors of readVectors(`${dump}:${BENCH}`, ports, { signal, inner: { ...request, below: 'dut' } }))
      yield* vectors;
  };
}

async function writeStimulus(failed: Failed, { ports, wiring }: UserModule, path: string): Promise<void> {
  const line = (flags: bigint, inputs = 0n): string =>
    `${((flags << BigInt(widthOf(ports.inputs))) | inputs).toString(16)}\n`;
  const file = await open(path, 'w');
  try {
    for await (const cycles of listCycles(failed)) {
      const lines = cycles.map(([{ first, powerOn, inputs, rst, en = true }, { position }]) => {
        if (!wiring.rst && (rst || (first && position > 0)))
          throw new Error('a simulator cannot reset a module that has no reset');
        const flags = IS_SAMPLED | (rst ? RST : 0n) | (en ? EN : 0n) | (en || rst || wiring.en ? TICKS : 0n);
        return (first && !powerOn && wiring.rst ? line(RST | TICKS) : '') + line(flags, inputs);
      });
      await file.writeFile(lines.join(''));
    }
  } finally {
    await file.close();
  }
}

function emitBench({ sources, wiring, options }: UserModule, words: readonly Signal[], stimulus: string): string {
  const spread = (bus: string, pins: readonly Pin[]): (Pin & { net: string })[] => {
    let low = 0;
    return pins.map((pin) => ({ ...pin, net: `${bus}[${(low += pin.width) - pin.width} +: ${pin.width}]` }));
  };
  const [inputs, outputs] = [spread('line', wiring.inputs), spread('outputs', wiring.outputs)];
  const [inputBits, outputBits] = [inputs, outputs].map((pins) => pins.reduce((sum, { width }) => sum + width, 0)) as [
    number,
    number,
  ];
  const controls = [
    wiring.clk ? { ...wiring.clk, net: 'clock' } : [],
    wiring.rst ? { ...wiring.rst, net: `line[${inputBits}]` } : [],
    wiring.en ? { ...wiring.en, net: `line[${inputBits + 1}]` } : [],
  ].flat();
  const escape = (name: string): string => `\\${name.replace(/^\\/, '')} `;
  const connections = [...groupBy([...controls, ...inputs], ({ port }) => port)].map(([port, pins]) => {
    const parts = pins.toSorted((a, b) => b.offset - a.offset).map(({ inverted, net }) => (inverted ? `~${net}` : net));
    return `.${escape(port)}({${parts.join(', ')}})`;
  });
  const parameters = listSettings(options.params, 'parameter').map(
    ([name, value]) => `.${name}(${formatLiteral(value)})`,
  );
  return `module ${BENCH};
  reg clock = 0, sample = 0;
  reg [${inputBits + 3}:0] line, next;
  wire [${outputBits - 1}:0] outputs;
  integer file;
  ${escape(sources.top)}${parameters.length > 0 ? `#(${parameters.join(', ')}) ` : ''}dut (${connections.join(', ')});
  ${outputs.map(({ port, offset, inverted, net }) => `assign ${net} = ${inverted ? '~' : ''}dut.${escape(port)} >> ${offset};`).join('\n  ')}
  ${words.map(({ name, nets }) => `wire [${nets.length - 1}:0] ${escape(`dut.${name}`)} = dut.${name};`).join('\n  ')}
  initial begin
    file = $fopen(${JSON.stringify(stimulus)}, "r");
    while ($fscanf(file, "%h", next) == 1) begin
      #1 line = next;
      #${HALF_PERIOD} {sample, clock} = line[${inputBits + 2} +: 2];
      #${HALF_PERIOD} {sample, clock} = 0;
    end
    #1 $finish;
  end
endmodule
`;
}
