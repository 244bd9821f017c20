// A board is given 0 where a dump has an input as x or z, so what depends on that input says nothing of the design.
import { formatPosition, MtromError, RigError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { warn } from '../../common/warnings.js';
import { synthesiseCircuit, type LoadedDut } from '../../fpga/dut-circuit.js';
import { outerPorts } from '../../fpga/dut.js';
import { keepBranches } from '../../fpga/ice40/branches.js';
import { TernarySimulator, X } from '../../fpga/simulator/ternary.js';
import { Lanes } from '../../vectors/lanes.js';
import { bitOf, maskOf, widthOf } from '../../vectors/ports.js';
import type { Expectation, Stimulus, Vector } from '../../vectors/vector.js';

const hasUnknown = ({ unknown, rstUnknown, enUnknown }: Vector): boolean => Boolean(unknown || rstUnknown || enUnknown);

const differences = ({ expected }: Vector, word: bigint): bigint =>
  expected ? (expected.value ^ word) & expected.mask : 0n;

/**
 * Takes from a stimulus the expected values that depend on an unknown input. It does nothing before the first such
 * input, and from there simulates the netlist that was built. Only a difference from the board is worth a second
 * synthesis, for the netlist that follows the source's branches. Each simulation catches up by reading `again`.
 */
export class UnknownInputs {
  private simulator?: TernarySimulator;
  private keepsBranches = false;
  private position = 0;
  private sawUnknown = false;
  private warned = false;
  private readonly lanes: Lanes;

  /** A stimulus that can be read only once has no `again`, and is simulated from its start. */
  constructor(
    private readonly loaded: LoadedDut,
    private readonly again: (() => Stimulus) | undefined,
    private readonly task: TaskOptions,
  ) {
    this.lanes = new Lanes(widthOf(outerPorts(loaded.dut).outputs));
  }

  /** Takes the next vectors of the stimulus, and the words that the board gave for them. */
  async mask(vectors: readonly Vector[], words: readonly bigint[]): Promise<readonly Vector[]> {
    const firstUnknown = this.sawUnknown ? 0 : vectors.findIndex(hasUnknown);
    this.sawUnknown = firstUnknown >= 0;
    if (!this.keepsBranches) {
      const differs = (vector: Vector, index: number): boolean =>
        index >= firstUnknown && differences(vector, words[index]!) !== 0n;
      if (!this.again || (this.sawUnknown && vectors.some(differs))) await this.followBranches();
      else if (this.sawUnknown && !this.simulator) await this.start();
    }
    this.position += vectors.length;
    const { simulator } = this;
    return simulator ? vectors.map((vector, index) => this.maskOne(simulator, vector, words[index]!)) : vectors;
  }

  private async followBranches(): Promise<void> {
    this.keepsBranches = true;
    await this.start(keepBranches(this.loaded.dut)).catch((error: unknown) => {
      if (!(error instanceof MtromError) || this.task.signal?.aborted) throw error;
      throw new RigError(`What depends on the unknown inputs of the vectors could not be worked out: ${error.message}`);
    });
  }

  private async start(dut = this.loaded.dut): Promise<void> {
    const simulator = (this.simulator = new TernarySimulator(await synthesiseCircuit(dut, this.loaded, this.task)));
    let left = this.position;
    for await (const vectors of left > 0 ? this.again!() : []) {
      this.task.signal?.throwIfAborted();
      for (const vector of vectors.slice(0, left)) simulator.step(vector);
      if ((left -= vectors.length) <= 0) break;
    }
  }

  private maskOne(simulator: TernarySimulator, vector: Vector, word: bigint): Vector {
    simulator.step(vector);
    const [{ expected }, { outputs }, { lanes }] = [vector, simulator, this];
    if (!expected) return vector;
    lanes.clear();
    for (let bit = 0; bit < outputs.length; bit++) if (outputs[bit]! >= X) lanes.flip(bit, 1);
    const unknown = lanes.join();
    if (unknown === 0n) return vector;
    const excused = this.warned ? 0n : unknown & differences(vector, word);
    if (excused) this.explain(expected, excused, outputs);
    return { ...vector, expected: { ...expected, mask: expected.mask & ~unknown } };
  }

  private explain({ at }: Expectation, excused: bigint, levels: Float64Array): void {
    const bit = levels.findIndex((_, index) => bitOf(excused, index));
    const { inputs, outputs } = outerPorts(this.loaded.dut);
    const cause = levels[bit]! - X;
    const input =
      inputs.find((port) => bitOf(maskOf(port), cause))?.name ??
      (cause === widthOf(inputs) ? 'the reset' : 'the enable');
    const output = outputs.find((port) => bitOf(maskOf(port), bit))!.name;
    this.warned = true;
    warn(
      this.task,
      `${formatPosition(at)}: ${output} depends on ${input}, which was x or z. What depends on an unknown input is not compared.`,
    );
  }
}
