// Apportions the LUTs and flip-flops of a flat netlist to the instances of its source. The netlist stays the one that
// was counted: a hierarchy that synthesis had to keep would give other counts.
import { join } from 'node:path';
import { groupBy } from '../../common/lists.js';
import type { TaskOptions } from '../../common/task.js';
import type { Sources } from '../dut.js';
import { findModel, SIMULATION_LIBRARY, usesCells } from '../ice40/cells/library.js';
import { findToolchain, type ToolOptions } from '../ice40/toolchain.js';
import { type Bit, type Cell, listNets, type Module, readToolJson } from '../netlist.js';
import { execute } from '../tools/plan.js';

const HIERARCHY = 'hierarchy.json';

export interface InstanceArea {
  /** The names from the top's down, with dots between. */
  readonly path: string;
  readonly module: string;
  /** Its own, without those of the instances in it. */
  readonly luts: number;
  readonly ffs: number;
}

interface Instance {
  /** What starts the names of its nets once the design is flat. */
  readonly prefix: string;
  readonly module: string;
  /** The wires that its own logic drives, each with the index of a bit. */
  readonly driven: readonly (readonly [name: string, index: number])[];
}

export async function apportion(
  sources: Sources,
  netlist: Module,
  options: ToolOptions,
  task?: TaskOptions,
): Promise<InstanceArea[]> {
  const instances = listInstances(await readHierarchy(sources, options, task), sources.top, '');
  const owners = new Map<Bit | undefined, Instance>();
  for (const instance of instances) {
    for (const [name, index] of instance.driven)
      owners.set(netlist.netnames[instance.prefix + name]?.bits[index], instance);
  }
  const isLogic = (cell: Cell): boolean => findModel(cell)?.logic !== undefined;
  const links = Object.entries(netlist.cells).flatMap((entry) =>
    listNets(entry[1], 'input').map((net) => ({ net, entry })),
  );
  const readers = groupBy(links, ({ net }) => net);

  const known = new Map<Cell, Instance[]>();
  /** Logic that has lost its name belongs to what it feeds. Yosys names any other cell after a net beside it. */
  function ownersOf(name: string, cell: Cell): Instance[] {
    if (known.has(cell)) return known.get(cell)!;
    known.set(cell, []);
    const outputs = listNets(cell, 'output');
    const named = outputs.flatMap((net) => owners.get(net) ?? []).slice(0, 1);
    const fed = (): Instance[] =>
      outputs.flatMap((net) => readers.get(net) ?? []).flatMap(({ entry }) => ownersOf(...entry));
    const found = named.length > 0 || !isLogic(cell) ? named : [...new Set(fed())];
    known.set(cell, found.length > 0 ? found : [instances.findLast(({ prefix }) => name.startsWith(prefix))!]);
    return known.get(cell)!;
  }

  const [luts, ffs] = (['luts', 'ffs'] as const).map((figure) => {
    const shares = new Map(instances.map((instance) => [instance, 0]));
    for (const [name, cell] of Object.entries(netlist.cells)) {
      const sharing = findModel(cell)?.figure === figure ? ownersOf(name, cell) : [];
      for (const owner of sharing) shares.set(owner, shares.get(owner)! + 1 / sharing.length);
    }
    return roundKeepingSum([...shares.values()]);
  });
  return instances.map(({ prefix, module }, index) => ({
    path: `${sources.top}.${prefix}`.slice(0, -1),
    module,
    luts: luts![index]!,
    ffs: ffs![index]!,
  }));
}

async function readHierarchy(
  { top, files, read }: Sources,
  options: ToolOptions,
  task?: TaskOptions,
): Promise<Record<string, Module>> {
  const library = usesCells(Object.values(files)) ? `read_verilog -lib -nooverwrite ${SIMULATION_LIBRARY}; ` : '';
  const args = ['-p', `${read}; ${library}hierarchy -top ${top}; blackbox =A:whitebox; proc; write_json ${HIERARCHY}`];
  const plan = { kind: 'hierarchy', sources: files, steps: [{ tool: 'yosys', args }] } as const;
  const { folder } = await execute(
    plan,
    await findToolchain(options.toolchain, task),
    () => Promise.resolve(null),
    task,
  );
  return ((await readToolJson(join(folder, HIERARCHY))) as { modules: Record<string, Module> }).modules;
}

/** An instance comes before those in it. */
function listInstances(modules: Record<string, Module>, type: string, prefix: string): Instance[] {
  const { cells, netnames, attributes } = modules[type]!;
  const isInstance = (cell: Cell): boolean =>
    Object.hasOwn(modules, cell.type) && !modules[cell.type]!.attributes.blackbox;
  const own = new Set(
    Object.values(cells).flatMap((cell) => (isInstance(cell) || !cell.port_directions ? [] : listNets(cell, 'output'))),
  );
  const driven = Object.entries(netnames).flatMap(([name, { bits }]) =>
    bits.flatMap((bit, index) => (own.has(bit) ? [[name, index] as const] : [])),
  );
  const inner = Object.entries(cells).flatMap(([name, cell]) =>
    isInstance(cell) ? listInstances(modules, cell.type, `${prefix}${name}.`) : [],
  );
  // A module with parameters is called $paramod\NAME\..., and one from slang NAME$PATH.
  const module = (attributes.hdlname ?? type)
    .replace(/^\$paramod[^\\]*/, '')
    .replace(/^\\/, '')
    .replace(/[\\$].*/, '');
  return [{ prefix, module, driven }, ...inner];
}

/** The method of largest remainders. */
function roundKeepingSum(shares: readonly number[]): number[] {
  const rounded = shares.map(Math.floor);
  const left = Math.round(shares.reduce((sum, share) => sum + (share % 1), 0));
  for (const index of [...shares.keys()].sort((a, b) => (shares[b]! % 1) - (shares[a]! % 1)).slice(0, left))
    rounded[index]!++;
  return rounded;
}
