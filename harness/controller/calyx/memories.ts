// A program's memories, and the port through which a host reaches the external ones.
import { InputError, type Position } from '../../common/errors.js';
import { LIMITS } from '../../common/limits.js';
import { bitsFor, literal, range, type VerilogSignal } from '../verilog/syntax.js';
import type { TypedCell } from './scope.js';

export interface Memory {
  readonly name: string;
  readonly width: number;
  readonly dimensions: readonly number[];
  readonly words: number;
  /** Whether a word comes a cycle after its address. */
  readonly isSequential: boolean;
  /** An external register is a memory of one word, which a data file may leave out. */
  readonly isRegister?: boolean;
  readonly at: Position;
}

/** `select` is 0, or the number from 1 of the external memory that the host has taken over. */
export type MemoryPort = Record<'select' | 'address' | 'write' | 'writeData' | 'readData', VerilogSignal>;

export function asMemory({ name, type, at }: TypedCell): Memory | undefined {
  const dimensions = type.builtIn?.dimensions?.map((size) => Number(type.parameters.get(size)));
  if (!dimensions) return undefined;
  const words = dimensions.reduce((a, b) => a * b);
  if (words > LIMITS.values) throw new InputError(`${name} has ${words} words, and the limit is ${LIMITS.values}.`, at);
  const [width, isSequential] = [Number(type.parameters.get('WIDTH')), type.builtIn?.storage === 'seq_mem_d1'];
  return { name, width, dimensions, words, isSequential, at };
}

export function asExternalMemory(cell: TypedCell): Memory | undefined {
  const { name, type, attributes, at } = cell;
  if (!attributes.get('external')) return undefined;
  if (!type.builtIn || type.name !== 'std_reg') return asMemory(cell);
  const { width } = type.ports.get('out')!;
  return { name, width, dimensions: [1], words: 1, isSequential: false, isRegister: true, at };
}

export function makeMemoryPort(memories: readonly Memory[], fresh: (wanted: string) => string): MemoryPort | undefined {
  if (memories.length === 0) return undefined;
  const width = Math.max(...memories.map((memory) => memory.width));
  return {
    select: { name: fresh('mem_select'), width: bitsFor(memories.length + 1) },
    address: { name: fresh('mem_address'), width: bitsFor(Math.max(...memories.map(({ words }) => words))) },
    write: { name: fresh('mem_write'), width: 1 },
    writeData: { name: fresh('mem_write_data'), width },
    readData: { name: fresh('mem_read_data'), width },
  };
}

const lowBits = ({ name, width }: VerilogSignal, bits: number): string =>
  bits < width ? `${name}[${bits - 1}:0]` : name;

const widened = ({ name, width }: VerilogSignal, bits: number): string =>
  bits > width ? `{${literal(bits - width, 0)}, ${name}}` : name;

export interface MemoryLogic {
  readonly lines: readonly string[];
  readonly module: string;
  readonly parameters: ReadonlyMap<string, bigint>;
  readonly pins: ReadonlyMap<string, string>;
  /** High while its address is past its end. Absent where it cannot be. */
  readonly pastEnd?: string;
  /** Its share of the port's `readData`. */
  readonly readData?: string;
}

const REGISTER_PORTS: Record<string, string> = { write_data: 'in', read_data: 'out' };

/** `wire` gives the wire of one of the cell's ports, or of a new name beside them. */
export function memoryLogic(
  { width, dimensions, words, isSequential, isRegister }: Memory,
  wire: (port: string) => VerilogSignal,
  host?: { readonly port: MemoryPort; readonly number: number },
): MemoryLogic {
  const net = (port: string): VerilogSignal => wire((isRegister && REGISTER_PORTS[port]) || port);
  const module = isSequential ? 'seq_mem_d1' : 'comb_mem_d1';
  const terms = (isRegister ? [] : dimensions).map((_, index) => ({
    address: net(`addr${index}`),
    stride: BigInt(dimensions.slice(index + 1).reduce((a, b) => a * b, 1)),
  }));
  const highest = terms.reduce((sum, { address, stride }) => sum + ((1n << BigInt(address.width)) - 1n) * stride, 0n);
  const bits = bitsFor(words);
  const flat = { name: net('address').name, width: Math.max(bits, highest.toString(2).length) };
  const sum = terms.map(
    ({ address, stride }) => widened(address, flat.width) + (stride > 1n ? ` * ${literal(flat.width, stride)}` : ''),
  );
  const lines = [`wire ${range(flat.width)}${flat.name} = ${sum.join(' + ') || "1'b0"};`];
  const enables = isSequential ? ['content_en', 'write_en'] : ['write_en'];
  const own = [...enables, 'write_data', 'read_data', 'done'].map((port) => [port, net(port).name] as const);
  const pins = new Map([['clk', 'clk'], ['reset', 'reset'], ['addr0', lowBits(flat, bits)], ...own]);
  const parameters = new Map(Object.entries({ WIDTH: BigInt(width), SIZE: BigInt(words), IDX_SIZE: BigInt(bits) }));
  // Calyx's sequential memories are flat, and its combinational ones have a bound in each dimension.
  const bounds = isSequential
    ? [{ address: flat, size: words }]
    : terms.map(({ address }, index) => ({ address, size: dimensions[index]! }));
  const tests = bounds
    .filter(({ address, size }) => (isSequential ? highest >= size : 2 ** address.width > size))
    .map(({ address, size }) => `${address.name} >= ${literal(address.width, size)}`);
  const pastEnd = tests.length > 0 ? `(${tests.join(' || ')})` : undefined;
  if (!host) return { lines, module, parameters, pins, pastEnd };

  const { select, address, write, writeData, readData } = host.port;
  const taken = net('selected').name;
  // With ===, a port that is left open in a simulator selects nothing.
  lines.push(`wire ${taken} = ${select.name} === ${literal(select.width, host.number)};`);
  const fromHost = {
    reset: "1'b0",
    content_en: "1'b1",
    write_en: write.name,
    addr0: lowBits(address, bits),
    write_data: lowBits(writeData, width),
  };
  for (const [pin, value] of Object.entries(fromHost)) {
    if (pins.has(pin)) pins.set(pin, `${taken} ? ${value} : ${pins.get(pin)}`);
  }
  const word = `(${taken} ? ${widened(net('read_data'), readData.width)} : ${literal(readData.width, 0)})`;
  return { lines, module, parameters, pins, pastEnd, readData: word };
}
