import { groups } from '../../common/lists.js';
import { Lanes } from '../../vectors/lanes.js';
import type { Drive, MachineState, MachineStep, StateMachine } from '../../vectors/machine.js';
import type { Net } from '../circuit.js';
import type { DutCircuit } from '../dut-circuit.js';
import { TernarySimulator, X, type Level } from './ternary.js';

/** A circuit that can be stepped from any state. A state has a text for each register and RAM, with a level to a letter. */
export class TernaryMachine implements StateMachine {
  readonly powerOn: MachineState;
  readonly afterReset: MachineState;
  readonly unknown: MachineState;
  private readonly simulator: TernarySimulator;
  private readonly registers: readonly (readonly Net[])[];
  private readonly lanes: Lanes;
  /** What the simulator holds, so that only the differences are loaded. */
  private present: MachineState = [];

  constructor(circuit: DutCircuit, startsWithReset: boolean) {
    const names = new Map(circuit.wires.map(({ net, name }) => [net, name.replace(/\[\d+\]$/, '')]));
    const flipFlops = circuit.flipFlops.map(({ q }) => q);
    this.registers = [...groups(flipFlops, (q) => names.get(q) ?? q), ...circuit.rams.map(({ read }) => read.data)];
    this.simulator = new TernarySimulator(circuit);
    this.lanes = new Lanes(this.simulator.outputs.length);
    const initial = this.save();
    this.afterReset = this.step(initial, { inputs: 0n, rst: true, en: false }).next;
    this.powerOn = startsWithReset ? this.afterReset : initial;
    const isRom = (index: number): boolean => circuit.rams[index - this.registers.length]?.write.enable === 0;
    this.unknown = initial.map((text, index) => (isRom(index) ? text : String.fromCharCode(X).repeat(text.length)));
  }

  step(state: MachineState, { inputs, unknown, rst, en, rstUnknown, enUnknown }: Drive): MachineStep {
    this.load(state);
    this.simulator.step({ first: false, inputs, unknown, rst, en, rstUnknown, enUnknown });
    return { outputs: this.pack((level) => level === 1), unknown: this.pack((level) => level >= X), next: this.save() };
  }

  private pack(test: (level: number) => boolean): bigint {
    this.lanes.clear();
    this.simulator.outputs.forEach((level, bit) => this.lanes.flip(bit, +test(level)));
    return this.lanes.join();
  }

  private load(state: MachineState): void {
    const { levels, memories } = this.simulator;
    state.forEach((text, index) => {
      if (text === this.present[index]) return;
      const [nets, memory] = [this.registers[index], memories[index - this.registers.length]];
      for (let bit = 0; bit < text.length; bit++) (memory ?? levels)[nets?.[bit] ?? bit] = text.charCodeAt(bit);
    });
    this.present = state;
  }

  private save(): MachineState {
    const { levels, memories, written } = this.simulator;
    const { present, registers } = this;
    // Most registers keep their value in a cycle, and a new text for each is slow.
    const spellRegister = (nets: readonly Net[], known = ''): string =>
      nets.every((net, bit) => levels[net] === known.charCodeAt(bit)) ? known : spell(nets.map((net) => levels[net]!));
    this.present = [
      ...registers.map((nets, index) => spellRegister(nets, present[index])),
      ...memories.map((memory, index) => (!written[index] && present[registers.length + index]) || spell(memory)),
    ];
    written.fill(false);
    return this.present;
  }
}

function spell(levels: ArrayLike<Level>): string {
  const letters = Buffer.allocUnsafe(levels.length);
  for (let bit = 0; bit < levels.length; bit++) letters[bit] = Math.min(levels[bit]!, X);
  return letters.toString('latin1');
}
