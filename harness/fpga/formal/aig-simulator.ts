import { nodeOf, type Aig, type Literal } from './aig.js';

/** Runs the part of an AIG on which `outputs` depend. Each value has 32 lanes, which are simulated side by side. */
export class AigSimulator {
  /** What the flip-flops will hold in the next cycle. */
  readonly next: Int32Array;
  private readonly values: Int32Array;
  /** Each gate's node, then its two operands. */
  private readonly gates: Int32Array;
  private readonly flipFlops: Int32Array;
  private readonly nextLiterals: Int32Array;
  private readonly inputs: Int32Array;

  constructor(aig: Aig, outputs: readonly Literal[]) {
    const { gates, flipFlops } = aig.coneOf(outputs);
    this.values = new Int32Array(aig.size);
    this.gates = Int32Array.from(gates.flat(2));
    this.flipFlops = Int32Array.from(flipFlops, ([node]) => node);
    this.nextLiterals = Int32Array.from(flipFlops, ([, next]) => next);
    this.inputs = Int32Array.from(aig.inputs, nodeOf);
    this.next = new Int32Array(flipFlops.length);
  }

  restart(): void {
    this.next.fill(0);
  }

  /** Runs the next cycle, alike in all lanes. Bit `i` of `frame` is for input `i`. */
  step(frame: bigint): void {
    this.evaluate(this.next, (input) => -Number((frame >> BigInt(input)) & 1n));
  }

  evaluate(state: Int32Array, lanesOf: (input: number) => number): void {
    const { values, gates, flipFlops, nextLiterals, inputs, next } = this;
    for (let index = 0; index < inputs.length; index++) values[inputs[index]!] = lanesOf(index);
    for (let index = 0; index < next.length; index++) values[flipFlops[index]!] = state[index]!;
    for (let at = 0; at < gates.length; at += 3) {
      values[gates[at]!] = this.lanes(gates[at + 1]!) & this.lanes(gates[at + 2]!);
    }
    for (let index = 0; index < next.length; index++) next[index] = this.lanes(nextLiterals[index]!);
  }

  lanes(literal: Literal): number {
    return this.values[literal >> 1]! ^ -(literal & 1);
  }

  /** The number that `literals` make in lane 0, lowest bit first. */
  word(literals: readonly Literal[]): bigint {
    return literals.reduceRight((word, literal) => (word << 1n) | BigInt(this.lanes(literal) & 1), 0n);
  }
}
