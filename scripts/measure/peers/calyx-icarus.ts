import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Image } from '../../../harness/controller/calyx/data.js';
import type { Program } from '../../../harness/controller/calyx/program.js';
import { instanceText } from '../../../harness/controller/verilog/hierarchy.js';

export interface IcarusRun {
  /** From `go` to `done`, as Calyx's test bench counts them. */
  readonly cycles: number;
  readonly images: readonly Image[];
}

const TOOL_SECONDS = 600;

/** Runs what `generate` gave under Icarus, through its own ports. Throws at a fault, an unknown word, or the limit. */
export async function runUnderIcarus(
  program: Program,
  verilog: string,
  images: readonly Image[],
  limit = 1_000_000,
): Promise<IcarusRun> {
  const cwd = await mkdtemp(join(tmpdir(), 'mtrom-calyx-'));
  const run = (tool: string, ...args: string[]): Promise<{ stdout: string }> =>
    promisify(execFile)(tool, args, { cwd, timeout: 1000 * TOOL_SECONDS, maxBuffer: 1 << 28 });
  try {
    await writeFile(
      join(cwd, 'words.hex'),
      images.flatMap(({ words }) => words.map((word) => word.toString(16))).join('\n'),
    );
    await writeFile(join(cwd, 'bench.v'), `${benchOf(program, limit)}\n${verilog}`);
    await run('iverilog', program.hasOwnVerilog ? '-g2012' : '-g2005', '-s', 'mtrom_bench', '-o', 'bench', 'bench.v');
    const { stdout } = await run('vvp', '-n', 'bench');
    const [, cycles, done, fault] = /^ended (\d+) (\S+) (\S+)/m.exec(stdout) ?? [];
    if (done !== '1') {
      throw new Error(program.datapath.faults[Number(fault) - 1]?.message ?? `done is ${done} after ${cycles} cycles`);
    }
    const printed = [...stdout.matchAll(/^word (\S+)/gm)].map(([, word]) => word!);
    if (printed.some((word) => /[xz]/i.test(word))) throw new Error('a word is unknown');
    let next = 0;
    const read = images.map((image) => ({ ...image, words: image.words.map(() => BigInt(printed[next++]!)) }));
    return { cycles: Number(cycles), images: read };
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

function benchOf({ name, inputs, outputs, memories, memoryPort, datapath }: Program, limit: number): string {
  const host = Object.entries(memoryPort ?? {});
  const pins = [
    ...['clk', 'reset'].map((port) => [port, port] as const),
    ...inputs.map((port, index) => [port.name, index === 0 ? 'go' : `${port.width}'d0`] as const),
    [outputs[0]!.name, 'done'] as const,
    ...host.map(([role, port]) => [port.name, role] as const),
  ];
  const words = memories.reduce((sum, memory) => sum + memory.words, 0);
  const eachWord = (action: string): string[] =>
    memories.map(
      (memory, index) =>
        `for (i = 0; i < ${memory.words}; i = i + 1) begin select = ${index + 1}; address = i; ${action} end`,
    );
  const fault = `dut.${datapath.fault.name}`;
  return `module mtrom_bench;
    reg clk = 0, reset = 1, go = 0;
    wire done;
    integer i, next = 0, cycles = 0;
    ${host.map(([role, { width }]) => (role === 'readData' ? `wire [${width - 1}:0] ${role};` : `reg [${width - 1}:0] ${role} = 0;`)).join('\n')}
    ${memoryPort ? `reg [${memoryPort.writeData.width - 1}:0] words[0:${words - 1}];` : ''}
    ${instanceText(name, 'dut', pins)}
    task tick; begin #1 clk = 1; #1 clk = 0; #1; end endtask
    initial begin
      tick;
      ${memoryPort ? '$readmemh("words.hex", words); write = 1;' : ''}
      ${eachWord('writeData = words[next]; next = next + 1; tick;').join('\n')}
      ${memoryPort ? 'select = 0; write = 0;' : ''}
      tick; reset = 0; go = 1; #1;
      while (done === 0 && (${fault} != 0) !== 1 && cycles < ${limit}) begin tick; cycles = cycles + 1; end
      $display("ended %0d %b %0d", cycles, done, ${fault});
      reset = 1; go = 0;
      ${eachWord('tick; $display("word %0d", readData);').join('\n')}
      $finish;
    end
  endmodule`;
}
