import { type Program, assemble } from '../../common/wasm/assemble.js';
import type { ChipCircuit } from './circuit.js';
import { type CompiledCircuit, MAX_CLOCKS, compile } from './compile.js';
import { wholeOf, type Region } from './region.js';
import type { Net } from './structural-hashing.js';

type ChipProgram = Program<{ run(clocks: number): void }>;

/** A running circuit. Fill `driven`, call `run`, and read `watched`: both hold a byte per net, clock after clock. */
export class Chip {
  readonly driven: Buffer;
  readonly watched: Buffer;
  /** The flip-flops and RAMs. */
  readonly state: Buffer;

  /** More `regions` than one gain only in a `run` of many clocks. */
  static async load(
    circuit: ChipCircuit,
    driven: readonly Net[],
    watched: readonly Net[],
    regions: readonly Region[] = [wholeOf(circuit)],
  ): Promise<Chip> {
    const compiled = compile(circuit, regions, driven, watched);
    const code: ChipProgram = await assemble(compiled.functions, compiled.layout);
    return new Chip(circuit, compiled, code, driven.length, watched.length);
  }

  private constructor(
    private readonly circuit: ChipCircuit,
    private readonly compiled: CompiledCircuit,
    private readonly code: ChipProgram,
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

  /** From 1 to `MAX_CLOCKS`. */
  run(clocks: number): void {
    this.code.exports.run(clocks);
  }
}
