import { readFile } from 'node:fs/promises';
import { formatPosition, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Ports } from '../../vectors/ports.js';
import { type Checked, readChecks } from '../checks/read.js';
import { type Datapath, type Dut, HARD_BLOCKS, type Sources } from '../dut.js';
import { exposeEdge } from '../ice40/edge/expose.js';
import { type Synthesis, synthesise } from '../ice40/synthesise.js';
import type { ToolOptions } from '../ice40/toolchain.js';
import { type Module, readModule } from '../netlist.js';
import { describeUnchecked } from './assertions.js';
import { type Clocks, findClocks, isUsedAsData, shapeCycle } from './clocks.js';
import type { ModuleOptions } from './options.js';
import { joinPorts, pairDatapath } from './pair-datapath.js';
import { type SourceOptions, userSources, type UserSources } from './sources.js';
import type { UserFile } from './staged-sources.js';
import { checkCellsKnown, checkSynchronous } from './synchronous.js';
import { type Pairing, pairPorts } from './wiring.js';
import { explainRefusal, synthesisWarnings } from './yosys-log.js';

export interface UserDut extends Dut {
  /** Every file that it reads. */
  readonly files: readonly UserFile[];
  readonly datapath?: Datapath & UserDut;
}

export interface UserModule extends UserDut {
  /** The file and line of the module's declaration. */
  readonly at: Position;
  /** How its files were read. */
  readonly options: ModuleOptions;
  /** Finds a place, as Yosys writes one, in the user's files. */
  readonly locate: (place: string) => Position | undefined;
}

interface LoadOptions extends ModuleOptions, ToolOptions {
  /** Has the module's assertions synthesised with it, for a run or a proof. */
  readonly checksAssertions?: boolean;
}

type Pair = (module: Module, clocks: Clocks) => Pairing;

export const isUserModule = (dut: Dut): dut is UserModule => 'locate' in dut;

/** The user's files that go into a DUT. */
export const listUserFiles = ({ files, datapath }: UserDut): UserFile[] => [...files, ...(datapath?.files ?? [])];

/** A user's module as it stands. Given `spec`, its ports are paired with those. What is guessed goes to `onProgress`. */
export async function loadUserDut(
  paths: readonly string[],
  options: LoadOptions & { readonly isReplayed?: boolean },
  spec?: Ports,
  task: TaskOptions = {},
): Promise<UserDut> {
  const sources = await readSources(paths, { ...options, specName: spec?.name }, task);
  if (options.top === undefined && spec && sources.top !== spec.name)
    task.onProgress?.(`Testing the module ${sources.top} as ${spec.name}`);
  return loadModule(
    sources,
    options,
    (module, clocks) => pairPorts(module, sources, clocks, options.map, spec, options.isReplayed),
    task,
  );
}

/** A user's module as the datapath of the controller that has the ports `spec`. */
export async function loadDatapath(
  paths: readonly string[],
  options: LoadOptions,
  spec: Ports,
  task: TaskOptions = {},
): Promise<Datapath & UserDut> {
  const sources = await readSources(paths, options, task);
  const pair: Pair = (module, clocks) => pairDatapath(module, sources, clocks, options.map, spec);
  const dut = await loadModule(sources, options, pair, task);
  return { ...dut, whole: joinPorts(spec, dut.ports), at: sources.at };
}

async function readSources(
  paths: readonly string[],
  options: LoadOptions & SourceOptions,
  task: TaskOptions,
): Promise<UserSources & Partial<Checked>> {
  const sources = await userSources(paths, options, task);
  return options.checksAssertions ? { ...sources, ...(await readChecks(sources, paths, options, task)) } : sources;
}

/** A module that is only measured. It needs no port that a test could drive, and may have any cell. */
export async function loadUntestedModule(
  paths: readonly string[],
  options: LoadOptions,
  task: TaskOptions = {},
): Promise<UserDut> {
  const sources = await userSources(paths, options, task);
  const { plain, whole, log } = await synthesiseModule(sources, options, task);
  checkSynchronous(whole, log, sources);
  const ports = { name: sources.top, inputs: [], outputs: [], instances: sources.instances };
  return { ports, sources: plain, wiring: { inputs: [], outputs: [] }, files: sources.userFiles };
}

async function synthesiseModule(
  { top, at, files, read, staged, checks }: UserSources & Partial<Checked>,
  options: ModuleOptions & ToolOptions,
  task: TaskOptions,
): Promise<{ plain: Sources; synthesis: Synthesis; whole: Module; log: string }> {
  const blocks = HARD_BLOCKS.filter((block) => options[block]);
  const plain = { top, files, read, ...(blocks.length > 0 && { blocks }) };
  const tools = { toolchain: options.toolchain, progress: `Synthesising ${top} with Yosys` };
  const synthesis = await synthesise(checks?.sources ?? plain, tools, task).catch((error: unknown) => {
    throw explainRefusal(error, staged, at);
  });
  const [whole, log] = await Promise.all([readModule(synthesis.netlist, top), readFile(synthesis.log, 'utf8')]);
  return { plain, synthesis, whole, log };
}

/** Synthesises a module, refuses it if its time cannot be stopped, and has `pair` wire it. */
export async function loadModule(
  sources: UserSources & Partial<Checked>,
  options: ModuleOptions & ToolOptions,
  pair: Pair,
  task: TaskOptions,
): Promise<UserModule> {
  const { top, at, staged, userFiles } = sources;
  const others = userFiles.filter(({ kind }) => kind !== 'source').map(({ path }) => path);
  if (others.length > 0) task.onProgress?.(`${top} also reads ${others.join(', ')}`);
  const { plain, synthesis, whole, log } = await synthesiseModule(sources, options, task);
  const own = Object.entries(whole.cells).filter(([, { type }]) => !type.startsWith('mtrom_'));
  checkCellsKnown({ ...whole, cells: Object.fromEntries(own) }, at);
  const { module, traits, notes: replaced } = exposeEdge(whole, at);
  checkSynchronous(module, log, sources);
  const made = [...traits].flatMap(([name, { innerNames, usual }]) => (innerNames && usual === undefined ? name : []));
  const clocks = findClocks(module, [...made, options.map?.clk ?? '']);
  const { ports, wiring, notes } = pair(module, clocks);
  const withTraits = <Named extends { name: string }>(port: Named): Named => ({ ...port, ...traits.get(port.name) });

  // A check is evaluated in every cycle, which is right only if all cycles are edges of one clock.
  const checks = ports.hasManyClocks ? undefined : sources.checks;
  const unchecked = describeUnchecked((checks === sources.checks && sources.unchecked) || sources.assertions);
  const warnings = [...sources.warnings, ...unchecked, ...synthesisWarnings(log, sources)];
  const spram =
    synthesis.sprams > 0 ? ['SPRAM starts with unknown contents on a chip, and with zeros on the virtual board'] : [];
  if (wiring.clk && isUsedAsData(module, module.ports[wiring.clk.port]!.bits[0]!)) {
    warnings.push(
      `${formatPosition(at)}: logic or an output reads ${wiring.clk.port}, and sees it as it is just before its edge.`,
    );
  }
  for (const line of [...replaced, ...spram, ...notes, ...warnings.map((warning) => `warning: ${warning}`)])
    task.onProgress?.(line);
  return {
    ports: {
      ...ports,
      inputs: ports.inputs.map(withTraits),
      outputs: ports.outputs.map(withTraits),
      ...(ports.controls && { controls: ports.controls.map(withTraits) }),
      parameters: parametersIn(module),
      instances: sources.instances,
      ...(!wiring.clk && clocks.names.length === 0 && { isCombinational: true }),
    },
    wiring: { ...wiring, cycle: shapeCycle(module, clocks, wiring.rst !== undefined) },
    sources: plain,
    ...(checks && { checks }),
    needsConfiguration: synthesis.brams + synthesis.sprams > 0,
    files: userFiles,
    at,
    options,
    locate: (place) => staged.positionOf(place),
  };
}

/** Yosys writes a number as its bits, and adds a space to a text that looks like bits. One with an x has no value. */
function parametersIn({ parameter_default_values: values = {} }: Module): Ports['parameters'] {
  const known = Object.entries(values).filter(([, value]) => !/^[01xz]*[xz][01xz]*$/.test(value));
  return new Map(
    known.map(([name, value]) => [
      name,
      /^[01]+$/.test(value) ? BigInt(`0b${value}`) : value.replace(/^([01xz]* *) $/, '$1'),
    ]),
  );
}
