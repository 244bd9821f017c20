// A design's circuit, with the nets of the signals that its source names.

import type { Position } from '../../common/errors.js';
import { groupBy } from '../../common/lists.js';
import type { TaskOptions } from '../../common/task.js';
import { widthOf } from '../../vectors/ports.js';
import type { Net } from '../circuit.js';
import { linkWithProbes, partsOf, PREFIXES } from '../closed-loop.js';
import type { DutCircuit, LoadedDut } from '../dut-circuit.js';
import { cycleShapeOf, outerPorts, type Dut } from '../dut.js';
import { buildCircuit } from '../ice40/build-circuit.js';
import { NAME_CELL } from '../ice40/cells/source.js';
import { findStandIn } from '../ice40/edge/expose.js';
import { synthesiseForBoard } from '../ice40/synthesise.js';
import { findToolchain } from '../ice40/toolchain.js';
import { listNets, netOnPin, readModule, type Bit, type Module } from '../netlist.js';
import { pausable } from '../pausable.js';
import { isUserModule } from '../user/load.js';
import { locateByName } from '../user/statements.js';
import { elaborate, type Elaborated } from './elaborate.js';

interface Named {
  /** Its path from the top module, as in `core.regs[3]`. In a closed loop, it starts with the part. */
  readonly name: string;
  readonly kind: 'input' | 'clock' | 'net' | 'register' | 'word';
  /** Its declaration. */
  readonly at?: Position;
  /** Set on a register to which the source gives no initial value. */
  readonly isUninitialised?: boolean;
}

export interface Signal extends Named {
  /** Lowest bit first. A bit that nothing drives has none. */
  readonly nets: readonly (Net | undefined)[];
}

export interface NamedCircuit extends DutCircuit {
  readonly signals: readonly Signal[];
}

interface Part {
  readonly module: Module;
  readonly signals: readonly Named[];
}

/** Gives the design as its source has it, with every signal. */
export async function loadSourceCircuit({ dut, toolchain }: LoadedDut, task: TaskOptions): Promise<NamedCircuit> {
  const tools = await findToolchain(toolchain, task);
  const parts = await Promise.all(
    partsOf(dut).map(async (part) => {
      const elaborated = await elaborate(part.sources, tools, task);
      return { module: elaborated.module, signals: describeSignals(part, elaborated) };
    }),
  );
  const circuit = probe(dut, parts);
  const words = circuit.memories!.flatMap(({ name, offset, words }) => {
    const index = Number(dut.datapath !== undefined && name.startsWith(PREFIXES[1]!));
    const own = name.slice(prefixOf(dut, index).length);
    const at = makeLocator(partsOf(dut)[index]!)(own, parts[index]!.module.cells[own]?.attributes);
    return words.map((nets, word): Signal => ({ name: `${name}[${offset + word}]`, kind: 'word', at, nets }));
  });
  return { ...circuit, signals: [...circuit.signals, ...words] };
}

/** Gives the synthesised design, with those registers and words of `source` that it still has under their names. */
export async function loadNetlistCircuit(
  loaded: LoadedDut,
  source: NamedCircuit,
  task: TaskOptions,
): Promise<NamedCircuit> {
  const { dut } = loaded;
  const state = source.signals.filter(({ kind }) => kind === 'register' || kind === 'word');
  const parts = partsOf(dut).map(async (part, index): Promise<Part> => {
    const { netlist, top } = await synthesiseForBoard(part, loaded, task);
    const [module, prefix] = [await readModule(netlist, top), prefixOf(dut, index)];
    const signals = state.flatMap((signal) => {
      const name = signal.name.slice(prefix.length);
      const wire = signal.name.startsWith(prefix) ? module.netnames[name] : undefined;
      // A state machine's register keeps its name when it is recoded.
      return wire?.bits.length === signal.nets.length && !wire.attributes?.onehot ? { ...signal, name } : [];
    });
    return { module, signals };
  });
  return probe(dut, await Promise.all(parts));
}

const prefixOf = ({ datapath }: Dut, part: number): string => (datapath ? PREFIXES[part]! : '');

type Locate = (name: string, attributes?: Record<string, string>) => Position | undefined;

function makeLocator(part: Dut): Locate {
  if (!isUserModule(part)) return () => undefined;
  const files = part.files.filter(({ kind }) => kind !== 'data');
  let byName: ReturnType<typeof locateByName> | undefined;
  return (name, { src } = {}) =>
    src ? src.split('|').map(part.locate).findLast(Boolean) : (byName ??= locateByName(files, part.sources.top))(name);
}

function describeSignals(part: Dut, { module, registers }: Elaborated): Named[] {
  const [{ clk, inputs }, locate] = [part.wiring, makeLocator(part)];
  const clockPins = [clk ?? [], inputs.filter((_, index) => part.ports.inputs[index]?.clock)].flat();
  const clocks = new Set(clockPins.flatMap(({ port, offset }) => module.ports[port]?.bits[offset] ?? []));
  const names = groupBy(
    Object.values(module.cells).filter(({ type }) => type === NAME_CELL),
    (cell) => netOnPin(cell, 'A'),
  );
  for (const net of clocks) for (const cell of names.get(net) ?? []) clocks.add(netOnPin(cell, 'Y'));

  return Object.entries(module.netnames).map(([name, { bits, attributes }]): Named => {
    const [at, stored] = [locate(name, attributes), bits.filter((bit) => registers.has(bit))];
    if (bits.some((bit) => clocks.has(bit))) return { name, at, kind: 'clock' };
    if (stored.length === 0) return { name, at, kind: module.ports[name]?.direction === 'input' ? 'input' : 'net' };
    return { name, at, kind: 'register', isUninitialised: stored.some((bit) => registers.get(bit) === undefined) };
  });
}

/** Links the parts as for a board, and keeps the nets of their signals. */
function probe(dut: Dut, parts: readonly Part[]): NamedCircuit {
  const probed = parts.map(({ module, signals }) => {
    const known = listProbeable(module);
    const bits = [...new Set(signals.flatMap(({ name }) => module.netnames[name]!.bits))].filter((bit) =>
      known.has(bit),
    );
    return { module, bits };
  });
  const circuit = buildCircuit(linkWithProbes(dut, probed, pausable));

  const left = [...circuit.outputs.get('outputs')!];
  const outputs = new Map([['outputs', left.splice(0, widthOf(outerPorts(dut).outputs))]]);
  const signals = parts.flatMap(({ module, signals }, index) => {
    const { bits } = probed[index]!;
    const nets = new Map(left.splice(0, bits.length).map((net, at) => [bits[at]!, net]));
    return signals.map((signal) => ({
      ...signal,
      name: prefixOf(dut, index) + signal.name,
      nets: module.netnames[signal.name]!.bits.map((bit) => nets.get(bit)),
    }));
  });
  return { ...circuit, outputs, signals, cycle: cycleShapeOf(dut) };
}

/** The nets that have a value. A port on a pin that goes both ways would be taken for another such pin. */
function listProbeable({ ports, cells }: Module): Set<Bit> {
  const inputs = Object.values(ports).flatMap(({ direction, bits }) => (direction === 'input' ? bits : []));
  const driven = Object.values(cells).flatMap((cell) => (cell.type === '$_TBUF_' ? [] : listNets(cell, 'output')));
  const nets = new Set(['0', '1', ...inputs, ...driven]);
  for (const { connections } of Object.values(cells).filter(findStandIn))
    for (const bit of connections.PACKAGE_PIN ?? []) nets.delete(bit);
  return nets;
}
