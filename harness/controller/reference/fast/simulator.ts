import { assemble, type WasmProgram } from '../../../common/wasm/assemble.js';
import { INPUTS_PER_LANE, randomStimulus, seedLanes } from '../../../vectors/random.js';
import type { SoakCycle, SoakReference } from '../../../vectors/reference.js';
import { LANE_BITS, fold } from '../../../vectors/signature.js';
import { isFlipFlop } from '../../graph/graph.js';
import { lower } from '../../graph/lower.js';
import type { Controller } from '../../spec/model.js';
import { inputWidth } from '../../spec/ports.js';
import { Simulator } from '../simulator.js';
import { compile, type Compiled } from './compile.js';
import type { Variable } from './variables.js';

type Code = WasmProgram<{ run(cycles: number): void }>;

/** V8 moves on to its optimised code only between calls. */
const CYCLES_PER_CALL = 65_536;
const CHECKED_CYCLES = 1024;
const MAX_CHECKED_MOVES = 200_000;

/** A soak's reference: the controller under the seeded generator, compiled. It detects no hazard. */
export class FastSimulator implements SoakReference {
  /** How many cycles it has run. */
  cycle = 0;
  private readonly memory: Buffer;

  /** The new simulator is in cycle 0. */
  static async compile(controller: Controller, seed: number): Promise<FastSimulator> {
    const compiled = compile(lower(controller));
    const code: Code = await assemble(compiled.functions, compiled.layout);
    const simulator = new FastSimulator(compiled, code, inputWidth(controller.spec), seed);
    simulator.crossCheck(controller, seed);
    return simulator;
  }

  private constructor(
    private readonly compiled: Compiled,
    private readonly code: Code,
    private readonly inputCount: number,
    seed: number,
  ) {
    const memory = (this.memory = Buffer.from(code.memory));
    for (const { address, contents } of compiled.rom) {
      contents.forEach((bits, row) => memory.writeUInt32LE(bits, address + 4 * row));
    }
    for (const { nodes, variable } of compiled.flipFlops) {
      const tokens = nodes.reduce((bits, node, bit) => bits | (+(isFlipFlop(node) && node.initial) << bit), 0);
      memory.writeInt32LE(tokens, variable.address);
    }
    seedLanes(inputCount, seed).forEach((state, lane) =>
      memory.writeBigUInt64LE(state, compiled.generators[lane]!.address),
    );
  }

  /** The signature of all the cycles that have run. */
  get signature(): bigint {
    return this.read(this.compiled.signature, LANE_BITS);
  }

  advance(cycles: number): void {
    for (let left = cycles; left > 0; left -= CYCLES_PER_CALL) this.code.exports.run(Math.min(left, CYCLES_PER_CALL));
    this.cycle += cycles;
  }

  /** Runs one cycle, and gives its inputs, word and rows. */
  step(): SoakCycle {
    const rows = this.compiled.flipFlops.flatMap(({ nodes, variable }) => {
      const tokens = this.memory.readInt32LE(variable.address);
      return tokens ? nodes.flatMap((node, bit) => ((tokens >> bit) & 1 && isFlipFlop(node) && node.row) || []) : [];
    });
    this.advance(1);
    const inputs = BigInt.asUintN(this.inputCount, this.read(this.compiled.inputs, INPUTS_PER_LANE));
    return { inputs, word: this.read(this.compiled.word, LANE_BITS), rows: rows.sort((a, b) => a.index - b.index) };
  }

  save(): () => void {
    const [cycle, state] = [this.cycle, Buffer.from(this.memory.subarray(0, this.compiled.stateEnd))];
    return () => {
      this.cycle = cycle;
      state.copy(this.memory);
    };
  }

  private read(lanes: readonly Variable[], bits: number): bigint {
    return lanes.reduceRight(
      (whole, { address }) => (whole << BigInt(bits)) | BigInt(this.memory.readUInt32LE(address)),
      0n,
    );
  }

  /** The Verilog comes from the same token graph, so a fault in lowering would otherwise agree with itself. */
  private crossCheck(controller: Controller, seed: number): void {
    const rewind = this.save();
    const interpreter = new Simulator(controller);
    let [signature, tokenMoves] = [0n, 0];
    // Long enough for a token to go through every row of a sequence, unless there are very many tokens.
    const { spec } = controller;
    for (const { inputs } of [...randomStimulus(inputWidth(spec), seed, CHECKED_CYCLES + spec.rows.length)].flat()) {
      if ((tokenMoves += interpreter.rows.length) > MAX_CHECKED_MOVES) break;
      signature = fold(signature, interpreter.step(inputs));
      this.advance(1);
    }
    if (this.signature !== signature) {
      throw new Error(
        `the compiled simulator and the interpreter disagree on ${controller.spec.file} with seed ${seed}`,
      );
    }
    rewind();
  }
}
