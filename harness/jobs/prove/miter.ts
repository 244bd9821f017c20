// A miter: the spec and the design on the same inputs, with one output that is high when they differ.
import { lowerCompactly } from '../../controller/arch/sharing.js';
import { isFlipFlop, type Node, type TokenGraph } from '../../controller/graph/graph.js';
import { lower } from '../../controller/graph/lower.js';
import type { Controller } from '../../controller/spec/model.js';
import { bitsFor } from '../../controller/verilog/syntax.js';
import type { DutCircuit } from '../../fpga/dut-circuit.js';
import { Aig, type AigInputs, HIGH, type Literal, not } from '../../fpga/formal/aig.js';
import { addCircuit } from '../../fpga/formal/circuit-aig.js';
import type { Vector } from '../../vectors/vector.js';
import { graphAig } from './graph-aig.js';

/** Its first frame is the reset that a board gives before cycle 0, whatever the inputs are. */
export interface Miter {
  readonly aig: Aig;
  readonly differs: Literal;
  /** The design's outputs. */
  readonly actual: readonly Literal[];
}

export type MiterInputs = Required<Pick<Vector, 'rst' | 'en' | 'inputs'>>;

/** A frame is the miter's inputs in one cycle, as a number. */
export const packFrame = ({ rst, en, inputs }: MiterInputs): bigint =>
  BigInt(rst) | (BigInt(en) << 1n) | (inputs << 2n);

export const unpackFrame = (frame: bigint): MiterInputs => ({
  rst: (frame & 1n) > 0n,
  en: (frame & 2n) > 0n,
  inputs: frame >> 2n,
});

/** Adds the inputs that a frame holds. `started` is low in the first frame, which is the reset. */
export function addFrameInputs(aig: Aig, circuit: DutCircuit): AigInputs & { readonly started: Literal } {
  const started = aig.flipFlop();
  aig.setNext(started, HIGH);
  const rst = aig.or(not(started), aig.input());
  const en = aig.and(started, aig.input());
  return { started, rst, en, inputs: circuit.inputs.get('inputs')!.map(() => aig.and(started, aig.input())) };
}

/** `circuit` has the ports that `pausable` gives. With `anyModule`, a cycle with `rst` high or `en` low is not compared. */
export function buildMiter(controller: Controller, circuit: DutCircuit, anyModule: boolean): Miter {
  const aig = new Aig();
  const { started, rst, en, inputs } = addFrameInputs(aig, circuit);

  const expected = graphAig(aig, nearestGraph(controller, circuit), { rst, en, inputs }).word;
  const actual = addCircuit(aig, circuit, { rst, en, inputs });
  const compared = anyModule ? aig.and(en, not(rst)) : started;
  return {
    aig,
    actual,
    differs: aig.and(compared, aig.any(expected.map((bit, index) => aig.xor(bit, actual[index]!)))),
  };
}

/** Induction is quick only between like circuits, so the spec gets copies or counters as the design seems to have. */
function nearestGraph(controller: Controller, { flipFlops }: DutCircuit): TokenGraph {
  const bitsOf = (node: Node): number => (node.kind === 'counter' ? bitsFor(node.limit + 1) : Number(isFlipFlop(node)));
  const distance = ({ nodes }: TokenGraph): number =>
    Math.abs(nodes.reduce((sum, node) => sum + bitsOf(node), 0) - flipFlops.length);
  const [plain, compact] = [lower(controller), lowerCompactly(controller)];
  return distance(compact) < distance(plain) ? compact : plain;
}
