import { readFile } from 'node:fs/promises';
import { formatPosition, type Position } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Ports } from '../../vectors/ports.js';
import type { Datapath, Dut } from '../dut.js';
import { listClocks } from '../ice40/cells/library.js';
import { synthesise } from '../ice40/synthesise.js';
import type { ToolOptions } from '../ice40/toolchain.js';
import { readModule, listNets, type Module } from '../netlist.js';
import type { ModuleOptions } from './options.js';
import { pairDatapath, joinPorts } from './pair-datapath.js';
import { userSources, type UserSources } from './sources.js';
import type { UserFile } from './staged-sources.js';
import { checkSynchronous, type ClockPort } from './synchronous.js';
import { pairPorts, type Pairing } from './wiring.js';
import { explainRefusal, synthesisWarnings } from './yosys-log.js';

export interface UserDut extends Dut {
  /** Every file that it reads. */
  readonly files: readonly UserFile[];
  readonly datapath?: Datapath & UserDut;
}

export interface UserModule extends UserDut {
  /** The file and line of the module's declaration. */
  readonly at: Position;
  /** Finds a place, as Yosys writes one, in the user's files. */
  readonly locate: (place: string) => Position | undefined;
}

type Pair = (module: Module, clock: ClockPort | undefined) => Pairing;

export const isUserModule = (dut: Dut): dut is UserModule => 'locate' in dut;

/** The user's files that go into a DUT. */
export const listUserFiles = ({ files, datapath }: UserDut): UserFile[] => [...files, ...(datapath?.files ?? [])];

/** A user's module as it stands. Given `spec`, its ports are paired with those. What is guessed goes to `onProgress`. */
export async function loadUserDut(
  paths: readonly string[],
  options: ModuleOptions & ToolOptions & { readonly isReplayed?: boolean },
  spec?: Ports,
  task: TaskOptions = {},
): Promise<UserDut> {
  const sources = await userSources(paths, { ...options, specName: spec?.name }, task);
  if (options.top === undefined && spec && sources.top !== spec.name)
    task.onProgress?.(`Testing the module ${sources.top} as ${spec.name}`);
  return loadModule(
    sources,
    options,
    (module, clock) => pairPorts(module, sources, clock, options.map, spec, options.isReplayed),
    task,
  );
}

/** A user's module as the datapath of the controller that has the ports `spec`. */
export async function loadDatapath(
  paths: readonly string[],
  options: ModuleOptions & ToolOptions,
  spec: Ports,
  task: TaskOptions = {},
): Promise<Datapath & UserDut> {
  const sources = await userSources(paths, options, task);
  const pair: Pair = (module, clock) => pairDatapath(module, sources, clock, options.map, spec);
  const dut = await loadModule(sources, options, pair, task);
  return { ...dut, whole: joinPorts(spec, dut.ports), at: sources.at };
}

/** Synthesises a module, refuses it if its time cannot be stopped, and has `pair` wire it. */
export async function loadModule(
  sources: UserSources,
  options: ToolOptions,
  pair: Pair,
  task: TaskOptions,
): Promise<UserModule> {
  const { top, at, files, read, staged, userFiles } = sources;
  const others = userFiles.filter(({ kind }) => kind !== 'source').map(({ path }) => path);
  if (others.length > 0) task.onProgress?.(`${top} also reads ${others.join(', ')}`);
  const progress = `Synthesising ${top} with Yosys`;
  const synthesis = await synthesise(sources, { toolchain: options.toolchain, progress }, task).catch(
    (error: unknown) => {
      throw explainRefusal(error, staged, at);
    },
  );
  const [module, log] = await Promise.all([readModule(synthesis.netlist, top), readFile(synthesis.log, 'utf8')]);
  const clock = checkSynchronous(module, log, sources);
  const { ports, wiring, notes } = pair(module, clock);

  const warnings = [...sources.warnings, ...synthesisWarnings(log, sources)];
  if (wiring.clk && isUsedAsData(module, wiring.clk.port)) {
    warnings.push(
      `${formatPosition(at)}: logic or an output reads ${wiring.clk.port}, and sees it as it is just before its edge.`,
    );
  }
  for (const line of [...notes, ...warnings.map((warning) => `warning: ${warning}`)]) task.onProgress?.(line);
  return {
    ports: {
      ...ports,
      parameters: parametersIn(module),
      instances: sources.instances,
      ...(!wiring.clk && { isCombinational: true }),
    },
    wiring,
    sources: { top, files, read },
    needsConfiguration: synthesis.brams > 0,
    files: userFiles,
    at,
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

function isUsedAsData({ ports, cells }: Module, clock: string): boolean {
  const [net] = ports[clock]!.bits;
  const outputs = Object.values(ports).flatMap(({ direction, bits }) => (direction === 'output' ? bits : []));
  const reads = [...outputs, ...Object.values(cells).flatMap((cell) => listNets(cell, 'input'))].filter(
    (bit) => bit === net,
  );
  return reads.length > Object.values(cells).flatMap(listClocks).length;
}
