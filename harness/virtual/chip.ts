import { type Program, assemble } from '../wasm/assemble.js';
import type { Circuit } from './circuit.js';
import { type Compiled, MOST_CLOCKS, compile } from './compile.js';
import type { Net } from './logic.js';

type Code = Program<{ run(clocks: number): void }>;

/** A circuit that runs. Fill `driven`, call `run`, and read `watched`: both hold a byte per net, clock after clock. */
export class Chip {
  readonly driven: Buffer;
  readonly watched: Buffer;
  /** All that the circuit remembers. */
  readonly state: Buffer;

  static async load(circuit: Circuit, driven: readonly Net[], watched: readonly Net[]): Promise<Chip> {
    const compiled = compile(circuit, driven, watched);
    const code: Code = await assemble(compiled.functions, compiled.layout);
    return new Chip(circuit, compiled, code, driven.length, watched.length);
  }

  private constructor(
    private readonly circuit: Circuit,
    private readonly compiled: Compiled,
    private readonly code: Code,
    drivenCount: number,
    watchedCount: number,
  ) {
    this.driven = Buffer.from(code.memory, compiled.driven, MOST_CLOCKS * drivenCount);
    this.watched = Buffer.from(code.memory, compiled.watched, MOST_CLOCKS * watchedCount);
    this.state = Buffer.from(code.memory, 0, compiled.stateEnd);
    this.configure();
  }

  /** As at power-on: flip-flops are 0, and the RAMs hold their first contents but read as 0 until `wakeRams`. */
  configure(): void {
    this.state.fill(0);
    this.circuit.rams.forEach(({ initial }, ram) =>
      initial.forEach((word, index) => this.state.writeUInt16LE(word, this.compiled.rams[ram]! + 2 * index)),
    );
  }

  wakeRams(): void {
    this.state.writeInt32LE(-1, this.compiled.ramGate);
  }

  /** From 1 to `MOST_CLOCKS`. */
  run(clocks: number): void {
    this.code.exports.run(clocks);
  }
}
