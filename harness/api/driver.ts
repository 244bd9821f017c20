import { attach } from '../board/attach.js';
import { withDetectedBoard } from '../board/serial/detect.js';
import { checkRigOptions, type RigOptions } from '../board/serial/options.js';
import type { Target } from '../board/target.js';
import { DesignError, InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { unknown } from '../common/text/suggest.js';
import { warn } from '../common/warnings.js';
import { buildDesign, type BuildOptions } from '../jobs/build.js';
import { usualInputs } from '../vectors/clocks.js';
import type { Drive } from '../vectors/machine.js';
import { portValue, extractPort, type Ports } from '../vectors/ports.js';
import { readSource, type SpecDefinition } from './definition.js';
import { checkOptions } from './options.js';
import { packVector, type Inputs } from './vectors.js';

export interface OpenOptions extends BuildOptions, RigOptions, TaskOptions {}

type Outputs = Record<string, bigint>;

/** A design on a board, whose time moves only when it is stepped. It starts from reset, with all inputs at 0 and all clocks ticking. */
export interface BoardDriver {
  /** `virtual` is a simulation. */
  readonly target: 'virtual' | 'serial';
  /** The clock edges since the last reset. */
  readonly cycle: number;
  /** Changes some inputs, `rst`, `en`, or which of several clocks tick. The others keep their values. */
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

/** Builds a design, gets it onto a board, and holds the board until `close`. */
export async function open(spec: string | SpecDefinition, options: OpenOptions = {}): Promise<BoardDriver> {
  checkOptions(options);
  checkRigOptions(options);
  const build = await buildDesign(readSource(spec), await withDetectedBoard(options), options);
  if (build.shellPorts.inputs.length > build.ports.inputs.length)
    warn(options, 'A driver does not check the assertions of a module. A run does.');
  return startDriver(await attach(build, options, options), build.ports);
}

export async function startDriver(target: Target, ports: Ports): Promise<BoardDriver> {
  await target.reset(true).catch(async (error: unknown) => {
    await target.close();
    throw error;
  });
  return new TargetDriver(target, ports);
}

class TargetDriver implements BoardDriver {
  readonly target: BoardDriver['target'];
  cycle = 0;
  private held: Drive;
  private busy = false;

  constructor(
    private readonly device: Target,
    private readonly ports: Ports,
  ) {
    this.target = device.kind;
    this.held = { inputs: usualInputs(ports.inputs) };
  }

  set(given: Inputs): void {
    const { inputs, ...controls } = this.held;
    const present = Object.fromEntries(this.ports.inputs.map((port) => [port.name, extractPort(port, inputs)]));
    this.held = {
      ...controls,
      ...packVector({ ...this.ports, outputs: [] }, { ...present, ...given }, { file: 'set' }),
    };
  }

  async step(cycles = 1): Promise<Outputs> {
    wholeNumber('cycles', cycles);
    const word = await this.alone(() => this.device.step(this.held, cycles));
    this.cycle += cycles;
    return Object.fromEntries(this.ports.outputs.map((port) => [port.name, extractPort(port, word)]));
  }

  read(): Promise<Outputs> {
    return this.step(0);
  }

  async waitFor(output: string, options: Parameters<BoardDriver['waitFor']>[1]): Promise<number> {
    const names = this.ports.outputs.map(({ name }) => name);
    const port = this.ports.outputs[names.indexOf(output)];
    if (!port) throw new InputError(unknown('output', output, names));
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

  async reset(): Promise<void> {
    await this.alone(() => this.device.reset(false));
    [this.held, this.cycle] = [{ inputs: usualInputs(this.ports.inputs) }, 0];
  }

  close(): Promise<void> {
    return this.device.close();
  }

  private async alone<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.busy) throw new InputError('The board is still busy with an earlier call. Await each one.');
    this.busy = true;
    return work().finally(() => (this.busy = false));
  }
}

function wholeNumber(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 0) return value;
  throw new InputError(`${name} must be a whole number of cycles, not ${value}.`);
}
