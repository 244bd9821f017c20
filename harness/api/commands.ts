import { InputError } from '../common/errors.js';
import { isList } from '../common/lists.js';
import type { TaskOptions } from '../common/task.js';
import { elaborate } from '../controller/check/elaborate.js';
import { type CheckReport, toCheckReport } from '../controller/check/report.js';
import { loadControl } from '../controller/load.js';
import { Simulator } from '../controller/reference/simulator.js';
import { portsOf } from '../controller/spec/ports.js';
import { loadBoard } from '../fpga/boards/load.js';
import { type AreaOptions, measureArea } from '../jobs/area/measure.js';
import type { AreaReport } from '../jobs/area/report.js';
import type { DutOptions } from '../jobs/build.js';
import { type CheckOptions, checkSource } from '../jobs/check.js';
import { generatedFile } from '../jobs/generate.js';
import { proveDesign, type ProveOptions, type ProveResult } from '../jobs/prove/prove.js';
import type { RunSettings } from '../jobs/run/options.js';
import type { RunResult } from '../jobs/run/result.js';
import { onBoard, type Platform, runDesign } from '../jobs/run/run.js';
import { generateWiredDesign } from '../jobs/wired-design.js';
import { extractPort, type Ports } from '../vectors/ports.js';
import { readSource, type SpecDefinition } from './definition.js';
import { checkOptions } from './options.js';
import { type Inputs, packVectors } from './vectors.js';

// Each function does what the command of its name does. A spec is a file's path or a definition, and for `run` and
// `area` a Verilog file may stand in its place.

export interface GenerateOptions extends Omit<DutOptions, 'rtl'>, TaskOptions {}

export interface RunOptions extends Omit<RunSettings, 'vectors'> {
  /** A CSV or VCD file, or the cycles of one run. */
  readonly vectors?: string | readonly Inputs[];
}

export async function check(
  spec: string | SpecDefinition,
  options: CheckOptions & TaskOptions = {},
): Promise<CheckReport> {
  checkOptions(options);
  return toCheckReport((await checkSource(readSource(spec), options, options)).outcome);
}

/** The value of each resource in each cycle of one run from reset. */
export async function sim(
  spec: string | SpecDefinition,
  vectors: readonly Inputs[],
): Promise<Record<string, bigint>[]> {
  const controller = elaborate((await loadControl(readSource(spec))).spec);
  const simulator = new Simulator(controller);
  return packVectors({ ...portsOf(controller.spec), outputs: [] }, vectors).map(({ inputs, rst, en }) => {
    const word = simulator.step(inputs, rst, en);
    return Object.fromEntries(
      controller.spec.resources.map((resource) => [resource.name, extractPort(resource, word)]),
    );
  });
}

export async function generate(spec: string | SpecDefinition, options: GenerateOptions = {}): Promise<string> {
  checkOptions(options);
  if (options.datapath) return (await generateWiredDesign(readSource(spec), options, options)).verilog;
  const control = await loadControl(readSource(spec), options);
  return generatedFile(control, { ...options, board: await loadBoard(options.board) }, options);
}

/** A mismatch and a fault of the board or its link are results. Bad input, a hazard and a failed build are thrown. */
export function run(spec: string | SpecDefinition, options: RunOptions = {}): Promise<RunResult> {
  return runOn(onBoard, spec, options);
}

/** The package exports only `run`, since a verdict on a netlist must not pass for a board's. */
export async function runOn(
  platform: Platform,
  spec: string | SpecDefinition,
  options: RunOptions,
): Promise<RunResult> {
  checkOptions(options);
  const { vectors } = options;
  const stimulus = typeof vectors === 'object' ? (ports: Ports) => [packVectors(ports, vectors)] : vectors;
  return runDesign(readSource(spec), { ...options, vectors: stimulus }, platform);
}

/** A difference, and no answer within the budget, are results. */
export async function prove(
  spec: string | SpecDefinition,
  options: ProveOptions & TaskOptions = {},
): Promise<ProveResult> {
  checkOptions(options);
  return proveDesign(readSource(spec), options, options);
}

export async function area(
  specs: readonly (string | SpecDefinition)[],
  options: AreaOptions & TaskOptions = {},
): Promise<AreaReport> {
  checkOptions(options);
  if (!isList(specs)) throw new InputError('area takes a list of specs.');
  return measureArea(specs.map(readSource), options, options);
}
