// A program on the host: the spec's interpreter, in the loop with the datapath's synthesised netlist. It foresees the
// status signals, so the board can run at its own clock and be judged by a signature.
import { NetlistTarget } from '../../../board/netlist-target.js';
import type { TaskOptions } from '../../../common/task.js';
import { Simulator } from '../../../controller/reference/simulator.js';
import { wordWidth, inputWidth } from '../../../controller/spec/ports.js';
import { synthesiseCircuit } from '../../../fpga/dut-circuit.js';
import { wholePort } from '../../../fpga/dut.js';
import { widthOf } from '../../../vectors/ports.js';
import type { Prediction } from '../../../vectors/reference.js';
import type { Vector } from '../../../vectors/vector.js';
import type { ProgramPlan } from './plan.js';

export interface CosimulatedCycle extends Prediction {
  /** The datapath's `fault`. Only the host has the logic for it, so it takes no room on the chip. */
  readonly fault: number;
}

/** A program's datapath has the control word as its first inputs, and the status as its first outputs. */
export class Cosimulator {
  private readonly spec: Simulator;
  private readonly wordBits: bigint;
  private readonly statusBits: number;
  private readonly outputBits: number;

  static async load(plan: ProgramPlan, task: TaskOptions): Promise<Cosimulator> {
    const [{ datapath }, { fault }] = [plan, plan.program.datapath];
    const wiring = { ...datapath.wiring, outputs: [...datapath.wiring.outputs, wholePort(fault.name, fault.width)] };
    return new Cosimulator(
      plan,
      await NetlistTarget.load(await synthesiseCircuit({ ...datapath, wiring }, plan, task)),
    );
  }

  private constructor(
    { controller, datapath }: ProgramPlan,
    private readonly netlist: NetlistTarget,
  ) {
    this.spec = new Simulator(controller);
    [this.wordBits, this.statusBits] = [BigInt(wordWidth(controller.spec)), inputWidth(controller.spec)];
    this.outputBits = widthOf(datapath.ports.outputs);
  }

  /** As after configuration. */
  restart(): void {
    this.spec.reset();
    this.netlist.configure();
  }

  /** Takes one cycle, and gives the outputs of the whole in it. */
  step({ first, inputs, rst = false, en = true }: Vector): CosimulatedCycle {
    if (first) this.step({ first: false, inputs: 0n, rst: true, en: false });
    const { rows } = this.spec;
    // A program's controller has no Mealy outputs, so its word is known before its inputs are.
    const word = rows.reduce((bits, row) => bits | row.word.value, 0n);
    const results = this.netlist.clock({ inputs: (inputs << this.wordBits) | word, rst, en });
    if (rst || en) this.spec.step(BigInt.asUintN(this.statusBits, results), rst, en);
    const outputs = (BigInt.asUintN(this.outputBits, results) << this.wordBits) | word;
    return { rows, outputs, fault: Number(results >> BigInt(this.outputBits)) };
  }
}
