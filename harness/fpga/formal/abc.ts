// ABC's property directed reachability (PDR). The WebAssembly Yosys has its ABC built in, so on either toolchain ABC is
// reached through Yosys's `abc` pass, which is given one gate to map and a script that does the proof meanwhile.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Toolchain } from '../ice40/toolchain.js';
import { logPath } from '../tools/plan.js';
import { ToolError, runJob } from '../tools/process.js';
import type { Answer } from './answer.js';

const GATE = 'module gate(input a, b, output y); assign y = a & b; endmodule\n';
const STATUS = 'status.txt';
const SWEPT = 'swept.aig';

/** `scorr` merges signals that it proves equal by induction. It keeps the inputs, so a counterexample still fits. */
const PROOF = ['read_aiger miter.aig', 'scorr', `write_aiger ${SWEPT}`, 'pdr -F 1000000', `write_status ${STATUS}`];
const SCRIPT = ['write_blif gate.blif', ...PROOF, 'read_blif gate.blif', 'strash', 'map'];

/** Given in line, with commas for spaces: the WebAssembly build crashes on a script file. */
export const PDR_ARGS = ['-p', `read_verilog gate.v; simplemap; abc -script +${SCRIPT.join(';').replaceAll(' ', ',')}`];

export interface PdrJob {
  readonly aiger: Uint8Array;
  readonly inputs: number;
  /** An empty folder. */
  readonly folder: string;
  /** In seconds. */
  readonly deadline: number;
}

/** ABC is given no time limit of its own, since it counts processor time and overruns it. Abort it to stop it. */
export async function runPdr(job: PdrJob, toolchain: Toolchain, task: TaskOptions): Promise<Answer> {
  const { aiger, inputs, folder, deadline } = job;
  await writeFile(join(folder, 'gate.v'), GATE);
  await writeFile(join(folder, 'miter.aig'), aiger);
  const command = toolchain.command('yosys', PDR_ARGS);
  try {
    const log = await runJob({ name: 'ABC', ...command, cwd: folder, log: logPath(folder, 'yosys'), deadline }, task);
    const read = (name: string): Promise<string> => readFile(join(folder, name), 'latin1').catch(() => '');
    // Where `scorr` has finished the proof, the `pdr` of newer versions calls what is left undecided.
    if (isConstantLow(await read(SWEPT))) return { result: 'never', engine: 'abc' };
    return readPdr(log, await read(STATUS), inputs);
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    // The last line names the log, which is not kept.
    return { result: 'unknown', reason: error.message.split('\n').slice(0, -1).join('').replace(/\.$/, '') };
  }
}

/** Whether the one output of a binary AIGER file is the constant 0. It follows the header and a line for each flip-flop. */
export function isConstantLow(aiger: string): boolean {
  const [header = '', ...lines] = aiger.split('\n');
  const flipFlops = /^aig \d+ \d+ (\d+) 1 \d+$/.exec(header)?.[1];
  return flipFlops !== undefined && lines[Number(flipFlops)] === '0';
}

/** A proof counts only where both the log and the status file say so. */
export function readPdr(log: string, status: string, inputs: number): Answer {
  if (/^snl_UNSAT /.test(status) && /^ABC: Property proved\./m.test(log)) return { result: 'never', engine: 'abc' };

  // The last frame's number, the flip-flops' initial values, and then the inputs of frame after frame.
  const [, last, digits = ''] = /^snl_SAT .* (\d+)\r?\n0*\r?\n([01]+)\s*$/.exec(status) ?? [];
  const length = Number(last) + 1;
  if (digits.length !== length * inputs) return { result: 'unknown', reason: 'ABC ended without an answer' };
  const frame = (index: number): bigint =>
    BigInt(`0b${[...digits.slice(index * inputs, (index + 1) * inputs)].reverse().join('')}`);
  return { result: 'reached', engine: 'abc', frames: Array.from({ length }, (_, index) => frame(index)) };
}
