// A Calyx program: a spec with the control of all its instances, and the datapath that goes with it.
import { parse } from 'node:path';
import type { Position } from '../../common/errors.js';
import { groups } from '../../common/lists.js';
import type { FlowSpec } from '../spec/model.js';
import { toIdentifier, uniqueNames } from '../spec/names.js';
import { datapathModule, type DatapathModule, type LinkedPort } from './datapath.js';
import { readSources, type ImportOptions, type Sources } from './imports.js';
import { elaborateInstances, primitivesOf, type Instance } from './instances.js';
import { collectLibrary, moduleNames, type Library } from './library.js';
import { asExternalMemory, makeMemoryPort, type Memory, type MemoryPort } from './memories.js';
import { assembleSpec, lowerThread, type Thread } from './threads.js';

/** The controller of one component. */
export interface ComponentControl {
  readonly spec: FlowSpec;
  /** For each instance, the names in the whole of its inputs and then of its resources. */
  readonly instances: readonly (readonly string[])[];
}

export interface Program extends Library, Pick<Sources, 'files'> {
  readonly spec: FlowSpec;
  /** The top module's name, and where its component is. */
  readonly name: string;
  readonly at: Position;
  /** The number of cycles that the program takes, if its control is static. */
  readonly latency?: number;
  /** The top's own ports. The first input is its `go`, and the first output its `done`. */
  readonly inputs: readonly LinkedPort[];
  readonly outputs: readonly LinkedPort[];
  /** The external ones. */
  readonly memories: readonly Memory[];
  readonly memoryPort?: MemoryPort;
  readonly datapath: DatapathModule;
  /** None where one instance has all the control. */
  readonly components: readonly ComponentControl[];
}

function namer(taken: readonly string[]): (wanted: string) => string {
  const fresh = uniqueNames(taken);
  // There must be room for a number.
  return (wanted) => fresh(toIdentifier(wanted.slice(0, 90)));
}

function threadAt({ design }: Instance, prefix: string, fresh: (wanted: string) => string): Thread {
  const { type, component } = design.scope;
  return lowerThread(design, { go: type.go!, at: component.at }, prefix, fresh);
}

export async function loadProgram(file: string, options: ImportOptions = {}): Promise<Program> {
  const sources = await readSources(file, options);
  const instances = elaborateInstances(sources);
  const top = instances[0]!;
  const { type, component } = top.design.scope;
  const memories = primitivesOf(top).flatMap((cell) => asExternalMemory(cell) ?? []);
  const library = collectLibrary(instances.flatMap(primitivesOf), memories, sources);

  const freshModule = namer(moduleNames(library));
  const [topName, name] = [freshModule(component.name), freshModule(parse(file).name)];
  const fresh = namer(['clk', 'reset']);
  const [inputs, outputs] = [type.go!, type.done!].map((first, side) => {
    const nets = [...type.ports].filter(([, { isInput }]) => isInput === (side === 0)).map(([net]) => net);
    return [...new Set([first, ...nets])].map((net) => ({ net, name: fresh(net), width: type.ports.get(net)!.width }));
  }) as [LinkedPort[], LinkedPort[]];
  const [memoryPort, fault] = [makeMemoryPort(memories, fresh), fresh('fault')];

  // A component that takes one cycle needs no controller, and a spec needs at least one.
  const controlled = instances.filter(({ design }) => design.steps.length > 0);
  const threads = new Map(
    (controlled.length > 0 ? controlled : [top]).map((each) => [each, threadAt(each, each.path, fresh)]),
  );
  const linked = (side: 'inputs' | 'resources'): LinkedPort[] =>
    [...threads].flatMap(([{ path }, thread]) =>
      thread[side].map(({ name, net }) => ({ name, net: path + net, width: 1 })),
    );
  const namesOf = ({ inputs, resources }: Thread): string[] => [...inputs, ...resources].map((link) => link.name);
  const components = groups(threads.size > 1 ? controlled : [], ({ design }) => design).map((same) => {
    const thread = threadAt(same[0], '', namer([]));
    const spec = assembleSpec(freshModule(`${name}_${same[0].design.scope.component.name}`), [thread], thread.at);
    return { spec, instances: same.map((instance) => namesOf(threads.get(instance)!)) };
  });

  const datapath = datapathModule(instances, {
    name: freshModule(`${name}_datapath`),
    inputs: [...linked('resources'), ...inputs],
    outputs: [...linked('inputs'), ...outputs],
    memories,
    memoryPort,
    fault,
  });
  const about = { name: topName, at: component.at, latency: top.design.latency, files: sources.files };
  const spec = { ...assembleSpec(name, [...threads.values()], component.at), file };
  return { spec, ...about, ...library, inputs, outputs, memories, memoryPort, datapath, components };
}
