// A program on the host: the spec's interpreter, in the loop with a simulation of the datapath's synthesised netlist.
// It foresees the status signals, so the board can run at its own clock and be judged by a signature.
import { Chip } from '../../../board/virtual/chip.js';
import { circuitOf } from '../../../board/virtual/circuit.js';
import { Simulator } from '../../../controller/reference/simulator.js';
import { inputWidth, wordWidth } from '../../../controller/spec/ports.js';
import { wholePort } from '../../../fpga/dut.js';
import { readModule } from '../../../fpga/netlist.js';
import { packed } from '../../../fpga/packed.js';
import { pausable } from '../../../fpga/pausable.js';
import type { Synthesis } from '../../../fpga/synthesise.js';
import { widthOf } from '../../../vectors/ports.js';
import type { Prediction } from '../../../vectors/reference.js';
import type { Vector } from '../../../vectors/vector.js';
import type { ProgramPlan } from './plan.js';

const CONTROLS = ['step', 'rst', 'en', 'clear'];
const ASCII_ZERO = 48;

export interface TwinCycle extends Prediction {
  /** The datapath's `fault`. Only the twin has the logic for it, so it takes no room on the chip. */
  readonly fault: number;
}

/** A program's datapath has the control word as its first inputs, and the status as its first outputs. */
export class Twin {
  private readonly spec: Simulator;
  private readonly wordBits: bigint;
  private readonly statusBits: number;
  private readonly inputBits: number;
  private readonly outputBits: number;
  private readonly digits: Buffer;

  static async load(plan: ProgramPlan, { netlist, top }: Synthesis): Promise<Twin> {
    const [{ wiring }, { fault }] = [plan.datapath, plan.program.datapath];
    const outputs = [...wiring.outputs, wholePort(fault.name, fault.width)];
    const circuit = circuitOf(packed(pausable(await readModule(netlist, top), { ...wiring, outputs })));
    const driven = [...CONTROLS, 'inputs'].flatMap((port) => circuit.inputs.get(port)!);
    return new Twin(plan, await Chip.load(circuit, driven, circuit.outputs.get('outputs')!.toReversed()));
  }

  private constructor(
    { controller, program, datapath }: ProgramPlan,
    private readonly chip: Chip,
  ) {
    this.spec = new Simulator(controller);
    [this.wordBits, this.statusBits] = [BigInt(wordWidth(controller.spec)), inputWidth(controller.spec)];
    [this.inputBits, this.outputBits] = [widthOf(datapath.ports.inputs), widthOf(datapath.ports.outputs)];
    this.digits = Buffer.alloc(this.outputBits + program.datapath.fault.width);
  }

  /** As after configuration. */
  restart(): void {
    this.spec.reset();
    this.chip.configure();
    this.chip.wakeRams();
  }

  /** Takes one cycle, and gives the outputs of the whole in it. */
  step({ first, inputs, rst = false, en = true }: Vector): TwinCycle {
    if (first) this.step({ first: false, inputs: 0n, rst: true, en: false });
    const { rows } = this.spec;
    // A program's controller has no Mealy outputs, so its word is known before its inputs are.
    const word = rows.reduce((bits, row) => bits | row.word.value, 0n);
    const results = this.clock((inputs << this.wordBits) | word, rst, en);
    if (rst || en) this.spec.step(BigInt.asUintN(this.statusBits, results), rst, en);
    const outputs = (BigInt.asUintN(this.outputBits, results) << this.wordBits) | word;
    return { rows, outputs, fault: Number(results >> BigInt(this.outputBits)) };
  }

  private clock(inputs: bigint, rst: boolean, en: boolean): bigint {
    const { digits, inputBits, chip } = this;
    const { driven, watched } = chip;
    const text = inputs.toString(2);
    driven.set([1, +rst, +en]);
    for (let bit = 0; bit < inputBits; bit++) driven[CONTROLS.length + bit] = +(text[text.length - 1 - bit] === '1');
    chip.run(1);
    for (let bit = 0; bit < digits.length; bit++) digits[bit] = ASCII_ZERO + watched[bit]!;
    return BigInt(`0b${digits.toString('latin1')}`);
  }
}
