import { ALL_ROWS, INPUT_TABLES, dependsOn } from '../common/truth-table.js';
import { makeLut } from './ice40/cells/logic.js';
import { listNets, type Bit, type Cell, type Module } from './netlist.js';

const mapValues = <From, To>(record: Record<string, From>, convert: (from: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]));

/** Joins synthesised modules, and a little logic, into one flat netlist. Their own cells stay as they were counted. */
export class NetlistBuilder {
  readonly cells = new Map<string, Cell>();
  readonly netnames: Module['netnames'] = {};
  private readonly sources = new Map<Bit, Bit>();
  private readonly luts = new Map<string, Bit>();
  private lastNet = 1;

  net(): Bit {
    return ++this.lastNet;
  }

  nets(width: number): Bit[] {
    return Array.from({ length: width }, () => this.net());
  }

  /** Copies a module in, and gives the nets of its ports. */
  include(prefix: string, module: Module): (port: string) => Bit[] {
    const renumbered = new Map<Bit, Bit>();
    const renumber = (bit: Bit): Bit => {
      // The bitstream has 0 where Yosys leaves x or z.
      if (typeof bit === 'string') return bit === '1' ? bit : '0';
      if (!renumbered.has(bit)) renumbered.set(bit, this.net());
      return renumbered.get(bit)!;
    };
    for (const [name, { type, parameters, port_directions, connections }] of Object.entries(module.cells)) {
      const wired = mapValues(connections, (bits) => bits.map(renumber));
      this.cells.set(prefix + name, { type, parameters, port_directions, connections: wired });
    }
    for (const [name, { bits }] of Object.entries(module.netnames)) {
      this.netnames[prefix + name] = { bits: bits.map(renumber) };
    }
    return (port) => module.ports[port]!.bits.map(renumber);
  }

  /** A module that another builder made may have brought the same name. */
  add(cell: Cell, name = `mtrom_cell.${this.lastNet}`): void {
    if (this.cells.has(name)) this.add(cell, `${name}_`);
    else this.cells.set(name, cell);
  }

  /** Makes each of `sinks`, which nothing else drives, the same net as its source. */
  connect(sinks: readonly Bit[], sources: readonly Bit[]): void {
    sinks.forEach((sink, index) => this.sources.set(sink, sources[index] ?? '0'));
  }

  /** The net that `connect` has made another the same as. */
  resolve(bit: Bit): Bit {
    return this.sources.has(bit) ? this.resolve(this.sources.get(bit)!) : bit;
  }

  /** A net with a bitwise function of up to four others. It takes a new LUT only where no net has it already. */
  lut(inputs: readonly Bit[], logic: (...inputs: number[]) => number): Bit {
    const tables = inputs.map((bit, pin) => (typeof bit === 'string' ? -Number(bit) : INPUT_TABLES[pin]!));
    const table = logic(...tables) & ALL_ROWS;
    if (table === 0 || table === ALL_ROWS) return table === 0 ? '0' : '1';
    if (INPUT_TABLES.includes(table)) return inputs[INPUT_TABLES.indexOf(table)]!;
    const used = inputs.map((bit, pin) => (dependsOn(table, pin) ? bit : '0'));
    const key = `${table} ${used.join()}`;
    if (!this.luts.has(key)) this.luts.set(key, this.rom(used, table));
    return this.luts.get(key)!;
  }

  /** A LUT of its own, whatever `table` is. */
  rom(address: readonly Bit[], table: number): Bit {
    const output = this.net();
    this.add(makeLut(address, table, output), `mtrom_lut.${output}`);
    return output;
  }

  /** The module with these ports, less the cells on which no output depends. */
  finish(inputs: Record<string, Bit[]>, outputs: Record<string, Bit[]>): Module {
    const resolve = (bit: Bit): Bit => this.resolve(bit);
    const drivers = new Map(
      [...this.cells.values()].flatMap((cell) => listNets(cell, 'output').map((bit) => [bit, cell])),
    );
    const liveCells = new Set<Cell>();
    const liveNets = new Set(Object.values(outputs).flat().map(resolve));
    for (const net of liveNets) {
      const cell = drivers.get(net);
      if (!cell || liveCells.has(cell)) continue;
      liveCells.add(cell);
      for (const bit of listNets(cell, 'input')) liveNets.add(resolve(bit));
    }

    const rewire = (cell: Cell): Cell => ({
      ...cell,
      connections: mapValues(cell.connections, (bits) => bits.map(resolve)),
    });
    return {
      attributes: { top: '1' },
      ports: {
        ...mapValues(inputs, (bits) => ({ direction: 'input', bits })),
        ...mapValues(outputs, (bits) => ({ direction: 'output', bits: bits.map(resolve) })),
      },
      cells: mapValues(Object.fromEntries([...this.cells].filter(([, cell]) => liveCells.has(cell))), rewire),
      netnames: mapValues(this.netnames, ({ bits }) => ({ bits: bits.map(resolve) })),
    };
  }
}

/** A module with its one instance of the black box `type` replaced by the cells of `contents`. */
export function withBoxFilled(frame: Module, type: string, contents: Module): Module {
  const builder = new NetlistBuilder();
  const outer = builder.include('', frame);
  const [name, box] = [...builder.cells].find(([, cell]) => cell.type === type)!;
  const inner = builder.include(`${name}.`, contents);
  builder.cells.delete(name);
  for (const [port, bits] of Object.entries(box.connections)) {
    if (contents.ports[port]!.direction === 'input') builder.connect(inner(port), bits);
    else builder.connect(bits, inner(port));
  }
  const ports = (direction: string): Record<string, Bit[]> =>
    Object.fromEntries(
      Object.entries(frame.ports).flatMap(([name, port]) =>
        port.direction === direction ? [[name, outer(name)]] : [],
      ),
    );
  return builder.finish(ports('input'), ports('output'));
}
