import type { TaskOptions } from '../common/task.js';
import type { Program } from '../controller/calyx/program.js';
import { loadBoard } from '../fpga/boards/load.js';
import { type Datapath, type HardBlock, wholePort } from '../fpga/dut.js';
import type { ToolOptions } from '../fpga/ice40/toolchain.js';
import { checkPortsFit } from '../fpga/shell.js';
import type { Clocks } from '../fpga/user/clocks.js';
import { loadModule, type UserDut } from '../fpga/user/load.js';
import type { ModuleOptions } from '../fpga/user/options.js';
import { joinPorts } from '../fpga/user/pair-datapath.js';
import { userSources } from '../fpga/user/sources.js';
import { type Pairing, requireSoleClock } from '../fpga/user/wiring.js';
import { layOut, type Ports } from '../vectors/ports.js';
import { checkRegistersFit } from './program-fit.js';

/** The cells and groups of a Calyx program, as the datapath of the controller that has the ports `control`. */
export async function programDatapath(
  program: Program,
  control: Ports,
  options: ToolOptions & Pick<ModuleOptions, HardBlock> & { readonly board?: string },
  task: TaskOptions = {},
): Promise<Datapath & UserDut> {
  const { datapath, primitives, externs, at } = program;
  const signals = (side: 'inputs' | 'outputs'): Ports['inputs'] =>
    layOut(datapath[side].map(({ name, width }) => ({ name, width })));
  const ports = { name: datapath.name, inputs: signals('inputs'), outputs: signals('outputs') };
  const whole = joinPorts(control, ports);
  checkPortsFit(whole);

  const generated = {
    top: ports.name,
    preamble: `${options.dsp ? '`define MTROM_DSP\n' : ''}${datapath.verilog}\n${primitives}`,
  };
  const sources = await userSources([...externs.keys()], { toolchain: options.toolchain, ...generated, at }, task);
  await checkRegistersFit(program, sources, { ...options, board: await loadBoard(options.board) }, task);
  const [inputs, outputs] = [ports.inputs, ports.outputs].map((side) =>
    side.map(({ name, width }) => wholePort(name, width)),
  );
  const wiring = { clk: wholePort('clk'), rst: wholePort('reset'), inputs: inputs!, outputs: outputs! };
  const pair = (_: unknown, clocks: Clocks): Pairing => {
    requireSoleClock(clocks, sources, 'a program');
    return { ports, wiring, notes: [] };
  };
  const dut = await loadModule(sources, options, pair, task);
  return { ...dut, needsConfiguration: dut.needsConfiguration && !program.isRepeatable, whole, at };
}
