// Simulates a user's bench as it stands, and dumps what the design's instance sees in it.
import { dirname, join } from 'node:path';
import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { checkRoom } from '../fpga/tools/cache.js';
import { runJob, ToolError } from '../fpga/tools/process.js';
import { formatLiteral } from '../fpga/user/literals.js';
import type { ModuleOptions } from '../fpga/user/options.js';
import { outlineModules, listNeeded } from '../fpga/user/outline.js';
import { tokenise, type SourceFile } from '../fpga/user/tokens.js';
import { findCocotbBackdoors, findBackdoors, type Backdoor } from './backdoors.js';
import { cocotbEnvironment, findCocotb, judgeCocotb } from './cocotb.js';
import { elaborateBench, planCompilation, type BenchSources } from './compilation.js';
import { checkAgreement, chooseInstance, listOverrides } from './instance.js';
import type { BenchOptions } from './options.js';
import { BenchFailure, runBench, warnOfSuspicious, type BenchTest } from './outcome.js';
import { makeRunFolder } from './run-folder.js';
import type { RunTool } from './simulator.js';
import { findSimulator } from './simulators.js';

const COMPILE_SECONDS = 600;

export interface Simulation extends BenchSources, BenchOptions, ModuleOptions {
  /** What messages call the bench. */
  readonly name: string;
  /** The file that the user named first. */
  readonly file: string;
  /** The cocotb modules. They drive the bench's top if there is a bench, and else `top`. */
  readonly modules: readonly SourceFile[];
  /** The bench's own top, where a project names it. */
  readonly benchTop?: string;
  readonly copies: Readonly<Record<string, string>>;
  /** The seed of Python's random numbers. */
  readonly seed: number;
}

/** The design as the bench instantiates it, and what it did there. */
export interface Simulated {
  readonly top: string;
  readonly params: Readonly<Record<string, string>>;
  /** The dump, with the instance's scope. */
  readonly vectors: string;
  readonly tests?: readonly BenchTest[];
  readonly backdoors: readonly Backdoor[];
}

/** Writes only in `folder`. A bench that fails is thrown as a `BenchFailure`. */
export async function simulate(simulation: Simulation, folder: string, task: TaskOptions): Promise<Simulated> {
  const { name, design, benches } = simulation;
  const modules = simulation.modules.map(({ path }) => path);
  const at = { file: name };
  const simulator = findSimulator(simulation.simulator);
  const cocotb = modules.length > 0 ? await findCocotb(task) : undefined;
  const run: RunTool = (command) =>
    runJob({ name: command[0]!, command, log: join(folder, `${command[0]}.log`), deadline: COMPILE_SECONDS }, task);
  task.onProgress?.(`Simulating ${name} with ${simulator.title}`);

  const root = benches.length === 0 ? simulation.top : (simulation.benchTop ?? findRoot(benches));
  // A pattern may have caught files that the simulator refuses, and that the bench does not need.
  const needed = listNeeded([...design, ...benches], root).filter((file) => design.includes(file));
  const plans = [];
  for (const some of needed.length < design.length ? [design, needed] : [design])
    plans.push({ ...(await planCompilation({ ...simulation, design: some }, folder)), top: root, cocotb });
  let { compilation, instances } = await elaborateBench(simulator, plans, run);
  const given = Object.entries(simulation.params ?? {}).map(([key, value]) => [key, String(value)] as const);
  const own = given.filter(
    ([key]) => root !== undefined && instances.find(({ path }) => path === root)?.parameters.has(key),
  );
  if (own.length > 0) {
    const parameters = own.map(([key, value]) => [key, formatLiteral(value)] as const);
    ({ compilation, instances } = await elaborateBench(simulator, [{ ...compilation, parameters }], run));
  }
  const wanted = { ...simulation, sources: design.map(({ path }) => path), benches: benches.map(({ path }) => path) };
  const instance =
    benches.length === 0 ? instances.find(({ path }) => path === root)! : chooseInstance(instances, wanted, at);
  for (const setting of given) if (!own.includes(setting)) checkAgreement(instance, ...setting, at);
  const alone = await simulator
    .elaborate({ ...compilation, top: instance.module, parameters: [] }, run)
    .catch(unlessRefused);
  const params = listOverrides(
    instance,
    alone?.find(({ path }) => path === instance.module),
    at,
  );

  const [dump, results] = [join(folder, 'dump.vcd'), join(folder, 'results.xml')];
  const { command, scope } = await simulator.compile(compilation, instance.path, dump, run);
  const plusargs = (simulation.plusargs ?? []).map((word) => word.replace(/^\+?/, '+'));
  const cwd = await makeRunFolder(join(folder, 'run'), {
    folders: [...compilation.include, ...modules.map(dirname)],
    names: [
      ...[...design, ...benches, ...simulation.modules].flatMap(listStrings),
      ...plusargs.map((word) => word.replace(/^[^=]*=/, '')),
    ],
    copies: simulation.copies,
  });
  if (cocotb && root === undefined) throw new InputError('cocotb needs a bench with one top module.', at);
  const env = cocotb && cocotbEnvironment(cocotb, modules, root!, results, simulation.seed);
  const transcript = await runBench(
    { name, command: [...command, ...plusargs], cwd, env, log: join(folder, 'log') },
    simulation,
    task,
  );
  // A simulator does not say that the disk had no room for the end of its dump.
  await checkRoom();
  const tests = cocotb && (await judgeCocotb(results, modules[0]!, transcript));
  if (transcript.failure) throw new BenchFailure(name, transcript.failure);
  // cocotb has said how each test ended.
  if (!cocotb) warnOfSuspicious(name, transcript, task);

  const settings = Object.entries(params).map(([key, value]) => `${key}=${value}`);
  task.onProgress?.(
    `The bench passed. Testing its ${instance.path} (${instance.module})${settings.length > 0 ? ` with ${settings.join(', ')}` : ''}`,
  );
  const backdoors =
    benches.length === 0
      ? simulation.modules.flatMap(findCocotbBackdoors)
      : benches.flatMap((file) => findBackdoors(file, instance.path));
  return { top: instance.module, params, vectors: `${dump}:${scope}`, tests, backdoors };
}

/** The one module of the bench's files that none of the others mentions. Without one, the simulator chooses. */
function findRoot(benches: readonly SourceFile[]): string | undefined {
  const modules = benches.flatMap(({ text }) => outlineModules(text));
  const roots = modules.filter(
    (module) => !modules.some((other) => other !== module && other.words.includes(module.name)),
  );
  const likeliest = roots.length > 1 ? roots.filter(({ hasPorts }) => !hasPorts) : roots;
  return likeliest.length === 1 ? likeliest[0]!.name : undefined;
}

export function listStrings({ text }: SourceFile): string[] {
  return [...tokenise(text)].flatMap((token) => [...token.text.matchAll(/"([^"]+)"/g)].map(([, string]) => string!));
}

/** A module's defaults need not make sense by themselves. */
function unlessRefused(error: unknown): undefined {
  if (error instanceof ToolError && error.status !== null) return undefined;
  throw error;
}
