import { assemble, type WasmProgram } from '../../common/wasm/assemble.js';
import type { Net, Circuit } from '../circuit.js';
import { MAX_CLOCKS, compile, type CompiledCircuit } from './compile.js';
import { wholeCircuit, type Region } from './region.js';

type SimulatorProgram = WasmProgram<{ run(clocks: number): void }>;

/** A running circuit. Fill `driven`, call `run`, and read `watched`: both hold a byte per net, clock after clock. */
export class CompiledSimulator {
  readonly driven: Buffer;
  readonly watched: Buffer;
  /** The flip-flops and RAMs. */
  readonly state: Buffer;

  /** More `regions` than one gain only in a `run` of many clocks. */
  static async load(
    circuit: Circuit,
    driven: readonly Net[],
    watched: readonly Net[],
    regions: readonly Region[] = [wholeCircuit(circuit)],
  ): Promise<CompiledSimulator> {
    const compiled = compile(circuit, regions, driven, watched);
    const code: SimulatorProgram = await assemble(compiled.functions, compiled.layout);
    return new CompiledSimulator(circuit, compiled, code, driven.length, watched.length);
  }

  private constructor(
    private readonly circuit: Circuit,
    private readonly compiled: CompiledCircuit,
    private readonly code: SimulatorProgram,
    drivenCount: number,
    watchedCount: number,
  ) {
    this.driven = Buffer.from(code.memory, compiled.driven, MAX_CLOCKS * drivenCount);
    this.watched = Buffer.from(code.memory, compiled.watched, MAX_CLOCKS * watchedCount);
    this.state = Buffer.from(code.memory, 0, compiled.stateEnd);
    this.configure();
  }

  /** As at power-on: flip-flops are 0, and the RAMs hold their initial contents but read as 0 until `wakeRams`. */
  configure(): void {
    this.state.fill(0);
    this.circuit.rams.forEach(({ initial }, ram) =>
      initial.forEach((word, index) => this.state.writeUInt16LE(word, this.compiled.rams[ram]! + 2 * index)),
    );
  }

  wakeRams(): void {
    this.state.writeInt32LE(-1, this.compiled.readMask);
  }

  /** Runs between 1 and `MAX_CLOCKS` clocks. */
  run(clocks: number): void {
    this.code.exports.run(clocks);
  }
}
