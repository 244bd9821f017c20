import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf, type Position } from '../../common/errors.js';
import { readText } from '../../common/text/read.js';
import { unknown } from '../../common/text/suggest.js';
import { biasedStimulus } from '../../vectors/biased.js';
import { maskOf, portValue, valueOf, type Ports } from '../../vectors/ports.js';
import type { Prediction, Reference } from '../../vectors/reference.js';

/** What a module should do, as a program. */
export interface Model {
  /** Called before each run, and in place of `step` in a cycle of reset. */
  reset(): void;
  /** Gives this cycle's outputs, as they are before the clock edge, and moves on. One left out is not compared. */
  step(inputs: Record<string, bigint>): Readonly<Record<string, bigint | number | boolean | undefined>>;
}

const DEFAULT_CYCLES = 20_000;
const NO_PREDICTION: Prediction = { outputs: 0n, mask: 0n, rows: [] };

/** A new instance of the module each time, so that two runs share no state. */
export async function loadModel(file: string): Promise<Model> {
  await readText(file);
  const { tsImport } = await import('tsx/esm/api');
  type Exports = { default?: Exports } & Partial<Model>;
  const loaded = (await tsImport(pathToFileURL(resolve(file)).href, import.meta.url).catch((error: unknown) => {
    throw new InputError(`cannot load the model: ${messageOf(error)}`, positionOf(error, file));
  })) as Exports;
  // Outside a package of ES modules, the default export comes wrapped once more.
  return checkModel(loaded.default?.default ?? loaded.default, { file });
}

export function checkModel(model: Partial<Model> | undefined, at?: Position): Model {
  if (typeof model?.reset === 'function' && typeof model.step === 'function') return model as Model;
  throw new InputError('a model is an object with reset() and step(inputs), and in a file the default export.', at);
}

export function modelReference(model: Model, ports: Ports, file = 'model'): Reference {
  const outputs = new Map(ports.outputs.map((port) => [port.name, port]));
  const reset = ports.controls?.find(({ control }) => control === 'rst');
  const outOfReset = reset ? { [reset.name]: BigInt(reset.activeLow) } : {};
  let cycle = 0;

  function guarded<Result>(call: () => Result): Result {
    try {
      return call();
    } catch (error) {
      throw new InputError(`in cycle ${cycle} of the model, ${messageOf(error)}`, positionOf(error, file));
    }
  }

  function predict(inputs: bigint): Prediction {
    const given = model.step({
      ...outOfReset,
      ...Object.fromEntries(ports.inputs.map((port) => [port.name, valueOf(port, inputs)])),
    });
    if (typeof given !== 'object' || given === null || given instanceof Promise) {
      throw new InputError('step must return an object with the outputs, and cannot be async.');
    }
    let [bits, mask] = [0n, 0n];
    for (const [name, value] of Object.entries(given)) {
      const port = outputs.get(name);
      if (!port) throw new InputError(`step gave an ${unknown('output', name, [...outputs.keys()])}`);
      if (value === undefined) continue;
      bits |= portValue(port, value) << BigInt(port.offset);
      mask |= maskOf(port);
    }
    return { outputs: bits, mask, rows: [] };
  }

  return {
    kind: 'model',
    ports,
    rows: [],
    reset() {
      cycle = 0;
      guarded(() => model.reset());
    },
    step({ inputs, rst, en = true }) {
      if (rst) guarded(() => model.reset());
      const prediction = rst || !en ? NO_PREDICTION : guarded(() => predict(inputs));
      cycle++;
      return prediction;
    },
    defaultStimulus: (seed) =>
      biasedStimulus(ports, seed, DEFAULT_CYCLES, { resets: reset !== undefined, stalls: false }),
  };
}

/** For a module that has only the expected values of its vectors to answer to. */
export function fileReference(ports: Ports): Reference {
  return { kind: 'file', ports, rows: [], reset() {}, step: () => NO_PREDICTION, defaultStimulus: () => [] };
}

/** The line of the model's file that a stack or a syntax error names. */
function positionOf(error: unknown, file: string): Position {
  const text = error instanceof Error ? (error.stack ?? '') : '';
  const place = [resolve(file), pathToFileURL(resolve(file)).href].map((name) => text.split(name)[1]).find(Boolean);
  const line = Number(/^[^:\s]*:(\d+)/.exec(place ?? '')?.[1]);
  // Where source maps are off, all of the compiled module is on line 1.
  return { file, line: line > 1 ? line : undefined };
}
