import { attach } from '../board/attach.js';
import { unpackFields } from '../board/link/bits.js';
import type { Link } from '../board/link/link.js';
import { Command, type Request } from '../board/link/protocol.js';
import { stepRequest, stepRequests } from '../board/link/steps.js';
import { withDetectedBoard } from '../board/serial/detect.js';
import { checkRigOptions, type RigOptions } from '../board/serial/options.js';
import { DesignError, InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { unknown } from '../common/text/suggest.js';
import { cycleBits } from '../fpga/shell.js';
import { buildSubject, type BuildOptions } from '../jobs/build.js';
import { portValue, valueOf, type Ports } from '../vectors/ports.js';
import type { Vector } from '../vectors/vector.js';
import { subjectOf } from './commands.js';
import type { SpecDefinition } from './definition.js';
import { checkOptions } from './options.js';
import { vectorOf, type Inputs } from './vectors.js';

export interface OpenOptions extends BuildOptions, RigOptions, TaskOptions {}

type Outputs = Record<string, bigint>;

/** A design on a board, whose time moves only when it is stepped. It starts from reset, with all inputs at 0. */
export interface BoardDriver {
  /** `virtual` is a simulation. */
  readonly target: 'virtual' | 'serial';
  /** The clock edges since the last reset. */
  readonly cycle: number;
  /** Changes some inputs, or `rst` or `en`. The others keep their values. */
  set(inputs: Inputs): void;
  /** Gives it so many clock edges. Resolves to the outputs after the last. */
  step(cycles?: number): Promise<Outputs>;
  /** The outputs under the present inputs, with no clock edge. */
  read(): Promise<Outputs>;
  /** Steps until an output has a value, by default 1. Resolves to the cycles taken, and rejects past `limit`. */
  waitFor(
    output: string,
    options: { readonly value?: number | bigint | boolean; readonly limit: number },
  ): Promise<number>;
  /** One cycle of reset, after which all inputs are 0. */
  reset(): Promise<void>;
  close(): Promise<void>;
}

const BATCH = 4096;

/** Builds a design, gets it onto a board, and holds the board until `close`. */
export async function open(spec: string | SpecDefinition, options: OpenOptions = {}): Promise<BoardDriver> {
  checkOptions(options);
  checkRigOptions(options);
  const build = await buildSubject(await subjectOf(spec, options), await withDetectedBoard(options), options);
  const driver = new LinkDriver(await attach(build, options, options), build.ports);
  await driver.start().catch(async (error: unknown) => {
    await driver.close();
    throw error;
  });
  return driver;
}

class LinkDriver implements BoardDriver {
  readonly target: BoardDriver['target'];
  cycle = 0;
  private held: Omit<Vector, 'first'> = { inputs: 0n };
  private busy = false;

  constructor(
    private readonly link: Link,
    private readonly ports: Ports,
  ) {
    this.target = link.connection.target;
  }

  set(given: Inputs): void {
    const { inputs, ...controls } = this.held;
    const present = Object.fromEntries(this.ports.inputs.map((port) => [port.name, valueOf(port, inputs)]));
    this.held = { ...controls, ...vectorOf({ ...this.ports, outputs: [] }, { ...present, ...given }, { file: 'set' }) };
  }

  async step(cycles = 1): Promise<Outputs> {
    wholeNumber('cycles', cycles);
    const vector = { ...this.held, first: false };
    const { link, ports } = this;
    function* batches(): Generator<Vector[]> {
      for (let left = cycles; left > 0; left -= BATCH) yield Array<Vector>(Math.min(left, BATCH)).fill(vector);
    }
    const outputs = await this.peekAfter(stepRequests(link, ports, batches(), true), vector);
    this.cycle += cycles;
    return outputs;
  }

  read(): Promise<Outputs> {
    return this.step(0);
  }

  async waitFor(output: string, options: Parameters<BoardDriver['waitFor']>[1]): Promise<number> {
    const port = this.ports.outputs.find(({ name }) => name === output);
    if (!port)
      throw new InputError(
        unknown(
          'output',
          output,
          this.ports.outputs.map(({ name }) => name),
        ),
      );
    const [value, limit] = [portValue(port, options?.value ?? 1), wholeNumber('limit', options?.limit)];
    let outputs = await this.read();
    for (let waited = 0; ; waited++, outputs = await this.step()) {
      if (outputs[output] === value) return waited;
      if (waited === limit) {
        throw new DesignError(
          `${output} was not ${value} within ${limit} cycles. In cycle ${this.cycle} it is ${outputs[output]}.`,
        );
      }
    }
  }

  async start(): Promise<void> {
    await this.peekAfter([{ command: Command.clear }, { command: Command.reset }], this.held, false);
  }

  async reset(): Promise<void> {
    await this.peekAfter([{ command: Command.reset }], { inputs: 0n });
    [this.held, this.cycle] = [{ inputs: 0n }, 0];
  }

  close(): Promise<void> {
    return this.link.close();
  }

  /** Sends `requests` and a look at the outputs in one round trip. */
  private async peekAfter(
    requests: AsyncIterable<Request> | Request[],
    vector: Omit<Vector, 'first'>,
    resume = true,
  ): Promise<Outputs> {
    if (this.busy) throw new InputError('The board is still busy with an earlier call. Await each one.');
    const { link, ports } = this;
    async function* all(): AsyncGenerator<Request> {
      yield* requests;
      yield stepRequest(ports, [{ ...vector, first: false }], true);
    }
    let last: Buffer = Buffer.alloc(0);
    this.busy = true;
    try {
      for await (const [, payload] of link.exchange(all(), resume)) last = payload;
    } finally {
      this.busy = false;
    }
    const [bits = 0n] = unpackFields(last, cycleBits(ports).outputBits, 1);
    return Object.fromEntries(ports.outputs.map((port) => [port.name, valueOf(port, bits)]));
  }
}

function wholeNumber(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 0) return value;
  throw new InputError(`${name} must be a whole number of cycles, not ${value}.`);
}
