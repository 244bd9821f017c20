// Calls a model. For a model in a file, this runs in the model's own process.
import { InputError, messageOf, type Position } from '../../common/errors.js';
import { unknown } from '../../common/text/suggest.js';
import { maskOf, portValue, type Ports } from '../../vectors/ports.js';

/** What a module should do, as a program. */
export interface Model {
  /** Called before each run, and in place of `step` in a cycle of reset. A promise that it returns is awaited. */
  reset(): unknown;
  /** Gives this cycle's outputs, as they are before the clock edge, and moves on. One left out is not compared. */
  step(inputs: Record<string, bigint>): Readonly<Record<string, bigint | number | boolean | undefined>>;
}

/** Some calls of a model. They are plain values, which pass between processes several times faster than objects. */
export interface Batch {
  readonly ports: Ports;
  /** The number of the first cycle in its run. */
  readonly cycle: number;
  /** A cycle is its inputs, or a `reset` or a `stall`. A `start` of a run takes no cycle. */
  readonly calls: readonly (bigint | 'start' | 'reset' | 'stall')[];
}

/** The outputs in each cycle of a batch, and the bits of them that the model gave. */
export interface Answers {
  readonly outputs: bigint[];
  readonly masks: bigint[];
}

export interface Observer {
  /** Hears the number of each cycle before the model is called. */
  readonly onCycle: (cycle: number) => void;
  readonly locate: (error: unknown) => Position;
}

export function checkModel(model: Partial<Model> | undefined, at?: Position): Model {
  if (typeof model?.reset === 'function' && typeof model.step === 'function') return model as Model;
  throw new InputError('a model is an object with reset() and step(inputs), and in a file the default export.', at);
}

export async function callModel(model: Model, batch: Batch, { onCycle, locate }: Observer): Promise<Answers> {
  const answers: Answers = { outputs: [], masks: [] };
  const step = bindPorts(model, batch.ports);
  let { cycle } = batch;
  try {
    for (const call of batch.calls) {
      if (call === 'start') cycle = 0;
      onCycle(cycle);
      if (call === 'start' || call === 'reset') await model.reset();
      if (call === 'start') continue;
      const [outputs, mask] = typeof call === 'bigint' ? step(call) : [0n, 0n];
      answers.outputs.push(outputs);
      answers.masks.push(mask);
      cycle++;
    }
  } catch (error) {
    throw new InputError(`in cycle ${cycle} of the model, ${messageOf(error)}`, locate(error));
  }
  return answers;
}

/** Gives the model's `step` as a function of packed inputs. */
function bindPorts(model: Model, ports: Ports): (inputs: bigint) => [outputs: bigint, mask: bigint] {
  const inputs = ports.inputs.map(({ name, width, offset }) => ({ name, width, shift: BigInt(offset) }));
  const outputs = new Map(ports.outputs.map((port) => [port.name, [port, BigInt(port.offset), maskOf(port)] as const]));
  const reset = ports.controls?.find(({ control }) => control === 'rst');
  const template = {
    ...(reset && { [reset.name]: BigInt(reset.activeLow) }),
    ...Object.fromEntries(inputs.map(({ name }) => [name, 0n])),
  };

  return (packed) => {
    const values = { ...template };
    for (const { name, width, shift } of inputs) values[name] = BigInt.asUintN(width, packed >> shift);
    const given = model.step(values);
    if (typeof given !== 'object' || given === null || typeof given.then === 'function') {
      // Its rejection would otherwise end the process.
      Promise.resolve(given).catch(() => undefined);
      throw new InputError('step must return an object with the outputs, and cannot be async.');
    }
    let [bits, mask] = [0n, 0n];
    for (const name of Object.keys(given)) {
      const [output, value] = [outputs.get(name), given[name]];
      if (!output) throw new InputError(`step gave an ${unknown('output', name, [...outputs.keys()])}`);
      if (value === undefined) continue;
      const [port, shift, portMask] = output;
      bits |= portValue(port, value) << shift;
      mask |= portMask;
    }
    return [bits, mask];
  };
}
