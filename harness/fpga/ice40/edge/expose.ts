// Takes out of a netlist what only the edge of a chip has: tri-states, SB_IO, PLLs and oscillators. What they exchange
// with the world becomes plain ports. A netlist that has none of them stays as it is.
import { InputError, type Position } from '../../../common/errors.js';
import type { InnerBit, Port } from '../../../vectors/ports.js';
import { NetlistBuilder } from '../../netlist-builder.js';
import { listNets, nameOfNets, type Bit, type Cell, type Module } from '../../netlist.js';
import { findModel } from '../cells/library.js';
import { OSCILLATOR, PLL } from './clock-sources.js';
import { findInnerBits, mergeDrivers, splitPad, type NewPort } from './pads.js';
import { BUFFER_CELL, IO_CELL, LED_DRIVER, TRISTATE } from './pins.js';
import { netsOnPins, type EdgeEdit, type PadDriver, type StandIn } from './stand-in.js';

const STAND_INS = [TRISTATE, IO_CELL, BUFFER_CELL, LED_DRIVER, PLL, OSCILLATOR];

export const findStandIn = ({ type }: Cell): StandIn | undefined => STAND_INS.find(({ types }) => types.test(type));

export interface Exposed {
  readonly module: Module;
  /** What stimulus and traces need to know of the new ports. */
  readonly traits: ReadonlyMap<string, Partial<Port>>;
  /** What the user should know of them. */
  readonly notes: readonly string[];
}

export function exposeEdge(module: Module, at?: Position): Exposed {
  const isPlain = Object.values(module.ports).every(({ direction }) => direction !== 'inout');
  if (isPlain && !Object.values(module.cells).some(findStandIn)) return { module, traits: new Map(), notes: [] };
  return new Exposure(module, at).finish();
}

class Exposure implements EdgeEdit {
  readonly builder = new NetlistBuilder();
  private readonly netsOf: (port: string) => Bit[];
  private readonly taken: Set<string>;
  private readonly pads = new Map<Bit, PadDriver>();
  private readonly added: (NewPort & { note: string })[] = [];
  private readonly removed: [string, Cell][];

  constructor(
    private readonly module: Module,
    private readonly at?: Position,
  ) {
    this.netsOf = this.builder.include('', module);
    this.taken = new Set(Object.keys(module.ports));
    this.removed = [...this.builder.cells].filter(([, cell]) => findStandIn(cell));
    for (const [name, cell] of this.removed) {
      this.builder.cells.delete(name);
      findStandIn(cell)!.replace(cell, this, name);
    }
  }

  drivePad(pad: Bit, driver: PadDriver): void {
    const other = this.pads.get(pad);
    if (typeof pad === 'number') this.pads.set(pad, other ? mergeDrivers(this.builder, other, driver) : driver);
  }

  addInput(nets: readonly Bit[], role: 'clock' | 'lock', { type }: Cell): void {
    if (nets.length === 0) return;
    const inner = nets.flatMap((net) => findInnerBits(this.builder, net));
    const innerNames = inner.map(({ path }) => path).filter((path) => this.builder.netnames[path]!.bits.length === 1);
    const [wanted = role] = innerNames.toSorted(
      (a, b) => a.split('.').length - b.split('.').length || a.length - b.length,
    );
    const [name, net] = [this.unusedName(wanted.replace(/\W+/g, '_')), this.builder.net()];
    this.builder.connect(
      nets,
      nets.map(() => net),
    );
    const note =
      role === 'clock'
        ? `${name} is a clock of the stimulus: the ${type} that makes it is left out, and its settings are not tested`
        : `${name}, the LOCK of the ${type}, is an input that is high unless the stimulus says otherwise`;
    const traits = { innerNames, ...(role === 'lock' && { usual: 1n }) };
    this.added.push({ name, direction: 'input', bits: [net], traits, note });
  }

  refuse(reason: string): never {
    throw new InputError(reason, this.at);
  }

  finish(): Exposed {
    const { builder, module } = this;
    const all = [...this.splitPorts(), ...this.added];
    const side = (direction: string): Record<string, Bit[]> =>
      Object.fromEntries(all.flatMap((port) => (port.direction === direction ? [[port.name, port.bits]] : [])));
    const edited = builder.finish(side('input'), side('output'));

    // A PLL's reference, and an output of it that nothing reads, would only be mistaken for the design's clock.
    const read = new Set(Object.values(edited.cells).flatMap((cell) => listNets(cell, 'input')));
    for (const name of Object.keys(side('output'))) for (const bit of edited.ports[name]!.bits) read.add(bit);
    const references = this.removed.flatMap(([, cell]) => netsOnPins(cell, 'REFERENCECLK', 'PACKAGEPIN'));
    const optional = new Set(
      [...references, ...this.added.flatMap(({ bits }) => bits)].map((net) => builder.resolve(net)),
    );
    const kept = all.filter(
      ({ direction, bits }) => direction !== 'input' || bits.some((bit) => read.has(bit) || !optional.has(bit)),
    );

    const ports = kept.map(({ name, like = '' }) => [name, { ...module.ports[like], ...edited.ports[name]! }] as const);
    return {
      module: { ...module, ...edited, ports: Object.fromEntries(ports) },
      traits: new Map(kept.flatMap(({ name, traits }) => (traits ? [[name, traits]] : []))),
      notes: this.added.filter((port) => kept.includes(port)).map(({ note }) => note),
    };
  }

  /** An inout goes first, since an output that shares its net only shows its level. */
  private splitPorts(): NewPort[] {
    const { builder, pads } = this;
    const driven = new Set([...builder.cells.values()].flatMap((cell) => listNets(cell, 'output')));
    const split = new Map<string, NewPort[]>();
    const ports = Object.entries(this.module.ports);
    for (const [, { direction }, bits] of ports.map(([name, port]) => [name, port, this.netsOf(name)] as const))
      if (direction === 'input') for (const bit of bits) if (!pads.has(bit)) driven.add(bit);

    for (const [name, port] of ports.toSorted(
      ([, a], [, b]) => +(a.direction === 'output') - +(b.direction === 'output'),
    )) {
      const [{ direction }, bits] = [port, this.netsOf(name)];
      if (direction !== 'inout' && !bits.some((bit) => pads.has(bit))) continue;
      const isDriven = (bit: Bit, at: number): boolean =>
        typeof bit === 'string' ? port.bits[at] !== 'z' : driven.has(bit) || builder.resolve(bit) !== bit;
      const drivers = bits.map(
        (bit, at) => pads.get(bit) ?? (isDriven(bit, at) ? { value: bit, enable: '1' } : undefined),
      );
      const contested = bits.find((bit, at) => pads.has(bit) && isDriven(bit, at));
      if (contested !== undefined) this.refuse(`${name} has more than one driver.`);
      const unusedName = (wanted: string): string => this.unusedName(wanted);
      split.set(
        name,
        splitPad(builder, { name, direction, bits, drivers }, unusedName, (driver) => this.findSources(driver)),
      );
      for (const bit of bits) pads.delete(bit);
    }
    for (const [net, { value, enable }] of pads) {
      if (enable !== '1') this.refuse(`${nameOfNets(builder, [net])} is a tri-state that reaches no port.`);
      builder.connect([net], [value]);
    }
    return ports.flatMap(
      ([name, { direction }]) => split.get(name) ?? { name, direction, bits: this.netsOf(name), like: name },
    );
  }

  /** Synthesis may have put an inverter between the source's enable and the pin's. */
  private findSources({ enable, modelled }: PadDriver): InnerBit[] {
    const logic = [...this.builder.cells.values()].flatMap((cell) => findModel(cell)?.logic?.(cell) ?? []);
    const inverses = logic.flatMap(({ inputs, table, output }) => {
      const [input, ...others] = inputs.filter((net) => typeof net === 'number');
      if (input === undefined || others.length > 0 || inputs.includes('1') || (table & 1) === 0) return [];
      return output === enable ? [input] : input === enable ? [output] : [];
    });
    return [
      ...findInnerBits(this.builder, enable),
      ...inverses.flatMap((net) => findInnerBits(this.builder, net, true)),
      ...(modelled === undefined ? [] : [{ path: modelled, bit: 0, inverted: false }]),
    ];
  }

  private unusedName(wanted: string): string {
    let name = wanted;
    while (this.taken.has(name)) name += '_';
    this.taken.add(name);
    return name;
  }
}
