// One cycle of an elaborated module as an AIG, in which each undefined bit is a free input.
import type { Pin, Wiring } from '../dut.js';
import { HIGH, LOW, not, type Aig, type Literal, type AigInputs } from '../formal/aig.js';
import { listPorts, measureMemory, slicePort } from '../ice40/cells/source.js';
import { isSet, readInitialValues, type Bit, type Cell, type Module } from '../netlist.js';
import { DIVISOR_CHECK } from './elaborate.js';
import { describeCell, describeMemory, describeRegister, type Origin } from './origins.js';

/** Gives a free bit. `key` tells one origin from another, and few are ever described. */
export type FreeBit = (kind: Origin['kind'], key: unknown, describe: () => Origin) => Literal;

/** The bits of each register and memory, by its cell. A memory has its words one after another. */
export type State = ReadonlyMap<Cell, readonly Literal[]>;

/** A cell of logic, or one read port of a memory. */
interface Node {
  readonly cell: Cell;
  readonly inputs: readonly Bit[];
  readonly outputs: readonly Bit[];
}

const isRegister = ({ type }: Cell): boolean => type === '$dff' || type === '$ff' || type === 'mtrom_latch';
export const isMemory = ({ type }: Cell): boolean => type === '$mem_v2';

/** Gives the nets of a module's inputs their literals. Its clock is low, as it is just before an edge. */
export function driveInputs(module: Module, wiring: Wiring, { rst, en, inputs }: AigInputs): Map<Bit, Literal> {
  const nets = new Map<Bit, Literal>();
  const left = [LOW, rst, en, ...inputs];
  for (const pin of [wiring.clk, wiring.rst, wiring.en, ...wiring.inputs]) {
    const literals = left.splice(0, pin?.width ?? 1);
    if (pin)
      listPinBits(module, pin).forEach((bit, at) => nets.set(bit, pin.inverted ? not(literals[at]!) : literals[at]!));
  }
  return nets;
}

export const listPinBits = ({ ports }: Module, { port, offset, width }: Pin): Bit[] =>
  ports[port]?.bits.slice(offset, offset + width) ?? [];

export class SourceAig {
  private readonly drivers = new Map<Bit, Node>();

  constructor(
    private readonly aig: Aig,
    private readonly module: Module,
    private readonly free: FreeBit,
  ) {
    for (const node of Object.values(module.cells).flatMap(listNodes)) {
      for (const bit of node.outputs) this.drivers.set(bit, node);
    }
  }

  powerOn(): State {
    const { module } = this;
    const initial = readInitialValues(module);
    for (const { type, connections } of Object.values(module.cells))
      if (type === 'mtrom_latch') initial.set(connections.Q![0]!, '0');
    const state = new Map<Cell, Literal[]>();
    for (const [name, cell] of Object.entries(module.cells)) {
      const [kind, digits] = isMemory(cell)
        ? (['word', [...cell.parameters.INIT!].reverse()] as const)
        : (['register', isRegister(cell) ? cell.connections.Q!.map((bit) => initial.get(bit)) : []] as const);
      const describe = (): Origin =>
        isMemory(cell) ? describeMemory(kind, cell) : describeRegister(module, name, cell);
      const toLiteral = (digit?: string): Literal =>
        digit === '0' ? LOW : digit === '1' ? HIGH : this.free(kind, cell, describe);
      if (digits.length > 0) state.set(cell, digits.map(toLiteral));
    }
    return state;
  }

  /** `nets` has the inputs. Gives the outputs in this cycle, and the state after its clock edge. */
  step(state: State, nets: Map<Bit, Literal>, outputs: readonly Bit[]): { outputs: Literal[]; next: State } {
    nets.set('0', LOW).set('1', HIGH);
    for (const [cell, bits] of state)
      if (isRegister(cell)) cell.connections.Q!.forEach((q, at) => nets.set(q, bits[at]!));
    const read = (bits: readonly Bit[], cell?: Cell): Literal[] => {
      this.settle(bits, nets, (node) => this.evaluate(node, state, read));
      const named = cell?.connections.Y ?? cell?.connections.Q ?? outputs;
      const describe = (bit: Bit): Origin =>
        describeCell(this.module, 'x', typeof bit === 'number' ? [bit] : named, cell);
      return bits.map(
        (bit) => nets.get(bit) ?? this.free('x', typeof bit === 'number' ? bit : cell, () => describe(bit)),
      );
    };
    const next = [...state].map(
      ([cell, bits]) =>
        [cell, isMemory(cell) ? this.write(cell, bits, read) : read(cell.connections.D!, cell)] as const,
    );
    return { outputs: read(outputs), next: new Map(next) };
  }

  /** Evaluates what `bits` depend on, depth first and without recursion, since a carry chain is long. */
  private settle(bits: readonly Bit[], nets: Map<Bit, Literal>, evaluate: (node: Node) => Literal[]): void {
    const findWaiting = (bit: Bit): Node[] => (nets.has(bit) || !this.drivers.has(bit) ? [] : [this.drivers.get(bit)!]);
    const stack = bits.flatMap(findWaiting);
    const opened = new Set<Node>();
    for (let node = stack.at(-1); node; node = stack.at(-1)) {
      if (!opened.has(node)) {
        opened.add(node);
        for (const input of node.inputs.flatMap(findWaiting)) {
          if (!opened.has(input)) stack.push(input);
          // A loop that synthesis found to be false has no value here.
          else
            for (const bit of input.outputs)
              nets.set(
                bit,
                this.free('x', bit, () => describeCell(this.module, 'x', [bit])),
              );
        }
      } else if (stack.pop() && !node.outputs.every((bit) => nets.has(bit))) {
        evaluate(node).forEach((literal, index) => nets.set(node.outputs[index]!, literal));
      }
    }
  }

  private evaluate({ cell, inputs, outputs }: Node, state: State, read: Read): Literal[] {
    const { aig, module } = this;
    const pin = (name: string): Literal[] => read(cell.connections[name]!, cell);
    const free = (kind: Origin['kind'], named: readonly Bit[]): Literal =>
      this.free(kind, cell, () => describeCell(module, kind, named, cell));
    const gate = GATES[cell.type];
    if (gate) return [gate(aig, (name) => pin(name)[0]!)];
    if (isMemory(cell)) return this.read(cell, state.get(cell)!, read(inputs, cell), read);
    if (cell.type === '$shiftx') {
      const [vector, index, isSigned] = [pin('A'), pin('B'), isSet(cell, 'B_SIGNED')];
      return outputs.map((_, bit) => this.pick(vector, index, bit, free('index', cell.connections.A!), isSigned));
    }
    if (cell.type !== DIVISOR_CHECK) return outputs.map(() => free('x', outputs));
    const isDefined = aig.any(pin('DIVISOR'));
    return pin('A').map((bit) => aig.mux(isDefined, bit, free('division', outputs)));
  }

  /** The entry at `index` plus `offset`, or `outside` where there is none. */
  private pick(
    entries: readonly Literal[],
    index: readonly Literal[],
    offset: number,
    outside: Literal,
    isSigned = false,
  ): Literal {
    const top = index.length - 1;
    const descend = (place: number, first: number): Literal => {
      if (place < 0) return entries[first] ?? outside;
      const weight = isSigned && place === top ? -(2 ** place) : 2 ** place;
      if (weight > 0 && (first >= entries.length || first + 2 * weight <= 0)) return outside;
      const select = index[place]!;
      const [high, low] = [
        select === LOW ? LOW : descend(place - 1, first + weight),
        select === HIGH ? LOW : descend(place - 1, first),
      ];
      return this.aig.mux(select, high, low);
    };
    return descend(top, offset);
  }

  private read(cell: Cell, bits: readonly Literal[], address: readonly Literal[], read: Read): Literal[] {
    const { aig } = this;
    const { width, size, offset } = measureMemory(cell);
    const free = (kind: Origin['kind']): Literal => this.free(kind, cell, () => describeMemory(kind, cell));
    const rivals = (cell.attributes?.no_rw_check ? listPorts(cell, 'WR') : []).map((port) => ({
      isSame: aig.all(read(slicePort(cell, 'WR_ADDR', port), cell).map((bit, at) => not(aig.xor(bit, address[at]!)))),
      enables: read(slicePort(cell, 'WR_EN', port), cell),
    }));
    return Array.from({ length: width }, (_, bit) => {
      const column = Array.from({ length: size }, (_, word) => bits[word * width + bit]!);
      const stored = this.pick(column, address, -offset, free('index'));
      const collides = aig.any(rivals.map(({ isSame, enables }) => aig.and(isSame, enables[bit]!)));
      const garbled = collides === LOW ? LOW : free('collision');
      return aig.xor(stored, aig.and(collides, garbled));
    });
  }

  /** A later port wins. */
  private write(cell: Cell, bits: readonly Literal[], read: Read): readonly Literal[] {
    const { aig } = this;
    const { size, offset } = measureMemory(cell);
    return listPorts(cell, 'WR').reduce((before, port) => {
      const [address, data, enables] = ['WR_ADDR', 'WR_DATA', 'WR_EN'].map((pin) =>
        read(slicePort(cell, pin, port), cell),
      ) as [Literal[], Literal[], Literal[]];
      const isAt = Array.from({ length: size }, (_, word) => {
        const number = BigInt(word + offset);
        return aig.all(address.map((bit, place) => ((number >> BigInt(place)) & 1n ? bit : not(bit))));
      });
      const { length } = data;
      return before.map((old, at) =>
        aig.mux(aig.and(isAt[Math.floor(at / length)]!, enables[at % length]!), data[at % length]!, old),
      );
    }, bits);
  }
}

type Read = (bits: readonly Bit[], reader?: Cell) => Literal[];

const GATES: Readonly<Record<string, (aig: Aig, pin: (name: string) => Literal) => Literal>> = {
  $_BUF_: (_, pin) => pin('A'),
  $_NOT_: (_, pin) => not(pin('A')),
  $_AND_: (aig, pin) => aig.and(pin('A'), pin('B')),
  $_OR_: (aig, pin) => aig.or(pin('A'), pin('B')),
  $_XOR_: (aig, pin) => aig.xor(pin('A'), pin('B')),
  $_XNOR_: (aig, pin) => not(aig.xor(pin('A'), pin('B'))),
  $_MUX_: (aig, pin) => aig.mux(pin('S'), pin('B'), pin('A')),
};

function listNodes(cell: Cell): Node[] {
  if (isRegister(cell)) return [];
  if (isMemory(cell)) {
    return listPorts(cell, 'RD').map((port) => ({
      cell,
      inputs: slicePort(cell, 'RD_ADDR', port),
      outputs: slicePort(cell, 'RD_DATA', port),
    }));
  }
  const { Y: outputs = [], ...inputs } = cell.connections;
  return [{ cell, inputs: Object.values(inputs).flat(), outputs }];
}
