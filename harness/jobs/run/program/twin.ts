// A program on the host: the spec's interpreter, in the loop with a simulation of the datapath's synthesised netlist.
// It foresees the status signals, so the board can run at its own clock and be judged by a signature.
import { Chip } from '../../../board/virtual/chip.js';
import { circuitOf } from '../../../board/virtual/circuit.js';
import { Simulator } from '../../../controller/reference/simulator.js';
import type { Controller } from '../../../controller/spec/model.js';
import { inputWidth, wordWidth } from '../../../controller/spec/ports.js';
import type { Datapath } from '../../../fpga/dut.js';
import { readModule } from '../../../fpga/netlist.js';
import { packed } from '../../../fpga/packed.js';
import { pausable } from '../../../fpga/pausable.js';
import type { Synthesis } from '../../../fpga/synthesise.js';
import { widthOf } from '../../../vectors/ports.js';
import type { Prediction } from '../../../vectors/reference.js';
import type { Vector } from '../../../vectors/vector.js';

const ASCII_ZERO = 48;

/** It relies on a program's order of ports: the datapath has the control word as its first inputs, and the status as its first outputs. */
export class Twin {
  private readonly spec: Simulator;
  private readonly wordBits: bigint;
  private readonly statusBits: number;
  private readonly inputBits: number;
  private readonly digits: Buffer;

  static async load(controller: Controller, datapath: Datapath, { netlist, top }: Synthesis): Promise<Twin> {
    const circuit = circuitOf(packed(pausable(await readModule(netlist, top), datapath.wiring)));
    const driven = ['step', 'rst', 'en', 'inputs', 'clear'].flatMap((port) => circuit.inputs.get(port)!);
    return new Twin(
      controller,
      datapath,
      await Chip.load(circuit, driven, circuit.outputs.get('outputs')!.toReversed()),
    );
  }

  private constructor(
    controller: Controller,
    { ports }: Datapath,
    private readonly chip: Chip,
  ) {
    this.spec = new Simulator(controller);
    [this.wordBits, this.statusBits] = [BigInt(wordWidth(controller.spec)), inputWidth(controller.spec)];
    [this.inputBits, this.digits] = [widthOf(ports.inputs), Buffer.alloc(widthOf(ports.outputs))];
  }

  /** As after configuration. */
  restart(): void {
    this.spec.reset();
    this.chip.configure();
    this.chip.wakeRams();
  }

  /** The outputs of the whole in one cycle, which it then takes. */
  step({ first, inputs, rst = false, en = true }: Vector): Prediction {
    if (first) this.step({ first: false, inputs: 0n, rst: true, en: false });
    const { rows } = this.spec;
    // A program's controller has no Mealy outputs, so its word is known before its inputs are.
    const word = rows.reduce((bits, row) => bits | row.word.value, 0n);
    const results = this.clock((inputs << this.wordBits) | word, rst, en);
    this.spec.step(BigInt.asUintN(this.statusBits, results), rst, en);
    return { rows, outputs: (results << this.wordBits) | word };
  }

  private clock(inputs: bigint, rst: boolean, en: boolean): bigint {
    const { chip, digits, inputBits } = this;
    const text = inputs.toString(2);
    chip.driven.set([1, +rst, +en]);
    for (let bit = 0; bit < inputBits; bit++) chip.driven[3 + bit] = +(text[text.length - 1 - bit] === '1');
    chip.run(1);
    for (let bit = 0; bit < digits.length; bit++) digits[bit] = ASCII_ZERO + chip.watched[bit]!;
    return BigInt(`0b${digits.toString('latin1')}`);
  }
}
