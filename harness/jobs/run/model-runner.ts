import { realpath } from 'node:fs/promises';
import { InputError } from '../../common/errors.js';
import { readText } from '../../common/text/read.js';
import { biasedStimulus, DEFAULT_CYCLES } from '../../vectors/biased.js';
import type { Ports } from '../../vectors/ports.js';
import type { Reference } from '../../vectors/reference.js';
import { ModelProcess } from './model-process.js';
import { callModel, checkModel, type Answers, type Batch, type Model } from './model.js';
import type { RunSettings } from './options.js';

const DEFAULT_TIMEOUT = 30;
const TICK_MS = 100;
const NO_ROWS = [] as const;

type Settings = Pick<RunSettings, 'signal' | 'trace' | 'vcd'>;

/** Gives the runner of a run's model, if it has one. The caller must dispose of it. */
export function openModel({ model, ...settings }: Settings & Pick<RunSettings, 'model'>): ModelRunner | undefined {
  return model === undefined ? undefined : new ModelRunner(model, settings);
}

/**
 * Holds a model for one run or one job. A file gets a process of its own, from when it is first needed, so nothing
 * that it does can reach mtrom. Every wait for a model has a time limit, and ends at the signal.
 */
export class ModelRunner {
  /** What the model has imported or opened so far. */
  readonly files = new Set<string>();
  readonly #model: string | Model;
  readonly #settings: Settings;
  readonly #file: string;
  readonly #timeout = readTimeout();
  #process?: ModelProcess;
  #loaded?: Promise<void>;
  #timedOut?: InputError;
  /** The last cycle that the model is known to have reached, and how long it has been silent since. */
  #cycle?: number;
  #silentMs = 0;

  constructor(model: string | Model, settings: Settings) {
    this.#model = typeof model === 'string' ? model : checkModel(model);
    this.#file = typeof model === 'string' ? model : 'model';
    this.#settings = settings;
  }

  /** Loads it ahead of its first cycle, so that a mistake shows before a build. */
  load(): Promise<void> {
    return (this.#loaded ??= typeof this.#model === 'string' ? this.#start(this.#model) : Promise.resolve());
  }

  makeReference(ports: Ports): Reference {
    const resets = ports.controls?.some(({ control }) => control === 'rst') ?? false;
    let cycle = 0;
    return {
      kind: 'model',
      ports,
      rows: [],
      predict: async (vectors) => {
        const calls: Batch['calls'][number][] = [];
        const batch = { ports, cycle, calls };
        for (const { first, inputs, rst, en = true } of vectors) {
          if (first) calls.push('start');
          calls.push(rst ? 'reset' : en ? inputs : 'stall');
          cycle = first ? 1 : cycle + 1;
        }
        const { outputs, masks } = await this.#call(batch);
        return outputs.map((word, index) => ({ outputs: word, mask: masks[index], rows: NO_ROWS }));
      },
      defaultStimulus: (seed) => biasedStimulus(ports, seed, DEFAULT_CYCLES, { resets, stalls: false }),
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#process?.close();
  }

  readonly #onCycle = (cycle: number): void => {
    this.#cycle = cycle;
    this.#silentMs = 0;
  };

  async #start(file: string): Promise<void> {
    this.files.add(file);
    await readText(file);
    for (const output of [this.#settings.trace, this.#settings.vcd]) await refuseSourceFile(output);
    await this.#wait(() => {
      this.#process = new ModelProcess(file, { onCycle: this.#onCycle, onFile: (used) => this.files.add(used) });
      return this.#process.ask({ load: file });
    });
  }

  async #call(batch: Batch): Promise<Answers> {
    await this.load();
    const model = this.#model;
    this.#cycle = batch.calls[0] === 'start' ? 0 : batch.cycle;
    return this.#wait(() =>
      typeof model === 'string'
        ? (this.#process!.ask(batch) as Promise<Answers>)
        : callModel(model, batch, { onCycle: this.#onCycle, locate: () => ({ file: this.#file }) }),
    );
  }

  /** The limit is counted in ticks, so that time in which mtrom was busy or suspended is not held against the model. */
  async #wait<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
    const { signal } = this.#settings;
    signal?.throwIfAborted();
    if (this.#timedOut) throw this.#timedOut;
    const seconds = this.#timeout;
    let ticker: NodeJS.Timeout | undefined;
    this.#silentMs = 0;
    return new Promise<Answer>((resolve, reject) => {
      ticker = setInterval(() => {
        if (signal?.aborted) reject(signal.reason as Error);
        if ((this.#silentMs += TICK_MS) < 1000 * seconds) return;
        const when = this.#cycle === undefined ? 'while it was loaded' : `in cycle ${this.#cycle} or soon after`;
        const message = `the model gave no answer for ${seconds} s, ${when}. If it needs longer, set MTROM_MODEL_TIMEOUT.`;
        reject((this.#timedOut = new InputError(message, { file: this.#file })));
      }, TICK_MS);
      ask().then(resolve, reject);
    }).finally(() => clearInterval(ticker));
  }
}

function readTimeout(): number {
  const setting = process.env.MTROM_MODEL_TIMEOUT || DEFAULT_TIMEOUT;
  if (Number(setting) > 0) return Number(setting);
  throw new InputError(`MTROM_MODEL_TIMEOUT is "${setting}". Give a number of seconds above 0.`);
}

/** An import of types, or one that this run never reaches, opens no file. So no source file at all may be replaced. */
async function refuseSourceFile(file: string | undefined): Promise<void> {
  if (file === undefined || !/\.[cm]?[jt]sx?$/.test(await realpath(file).catch(() => ''))) return;
  throw new InputError('writing it would destroy a source file, which the model may import. Give another name.', {
    file,
  });
}
