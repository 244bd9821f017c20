import type { Datapath } from '../../fpga/dut.js';
import { biasedStimulus, DEFAULT_CYCLES } from '../../vectors/biased.js';
import { layOut, extractPort, widthOf, type Port, type Ports } from '../../vectors/ports.js';
import type { Reference } from '../../vectors/reference.js';

/**
 * The reference for a controller and its datapath. The spec follows the status that the board gave, so a fault of the
 * datapath is never taken for the controller's. The datapath's own reference gets the spec's control word.
 */
export function closedLoopReference(
  spec: Reference,
  { ports, whole }: Datapath,
  referenceOf: (ports: Ports) => Reference,
): Reference {
  // A model may need to know of a resource such as `done`, which the datapath does not.
  const datapath = referenceOf({ ...ports, inputs: layOut([...whole.inputs, ...spec.ports.outputs]) });
  const wordBits = BigInt(widthOf(spec.ports.outputs));
  const [specInputs, datapathInputs] = [gatherer(spec.ports.inputs, whole), gatherer(datapath.ports.inputs, whole)];
  return {
    kind: 'spec',
    ports: whole,
    rows: spec.rows,
    unproven: spec.unproven,
    datapath: { outputs: ports.outputs.map(({ name }) => name), hasModel: datapath.kind === 'model' },
    async predict(vectors, boardOutputs) {
      if (!boardOutputs) throw new Error('A closed loop cannot be stepped without its board.');
      const words = await spec.predict(
        vectors.map((vector, index) => ({ ...vector, inputs: specInputs(vector.inputs, boardOutputs[index]!) })),
      );
      const data = await datapath.predict(
        vectors.map((vector, index) => ({ ...vector, inputs: datapathInputs(vector.inputs, words[index]!.outputs) })),
      );
      return words.map(({ outputs: word, rows }, index) => {
        const { outputs, mask = -1n } = data[index]!;
        return { outputs: word | (outputs << wordBits), mask: ((mask + 1n) << wordBits) - 1n, rows };
      });
    },
    // Directed vectors would need a hold on the status signals.
    defaultStimulus: (seed) => biasedStimulus(whole, seed, DEFAULT_CYCLES, { resets: true, stalls: true }),
    coverage() {
      const coverage = spec.coverage!();
      return {
        observe: (vector, boardOutputs = 0n) =>
          coverage.observe({ ...vector, inputs: specInputs(vector.inputs, boardOutputs) }),
        hold() {
          throw new Error('A closed loop has no holds, since its status must come back with each cycle.');
        },
        report: () => coverage.report(),
      };
    },
  };
}

/** Gives a half's inputs from the inputs and the outputs of the whole. */
function gatherer(wanted: readonly Port[], whole: Ports): (inputs: bigint, outputs: bigint) => bigint {
  const moves = wanted.map(({ name, offset }) => {
    const from = [...whole.inputs, ...whole.outputs].find((port) => port.name === name)!;
    return { from, isInput: whole.inputs.includes(from), to: BigInt(offset) };
  });
  return (inputs, outputs) =>
    moves.reduce((bits, { from, isInput, to }) => bits | (extractPort(from, isInput ? inputs : outputs) << to), 0n);
}
