import { readdirSync, readFileSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { packagePath } from '../common/package.js';
import { widthOf, type Ports } from '../vectors/ports.js';
import { LANE_BITS } from '../vectors/signature.js';
import type { Sources } from './dut.js';
import { NetlistBuilder } from './netlist-builder.js';
import type { Bit, Module } from './netlist.js';

// In bytes: what a slot of mtrom_requests and of mtrom_replies has room for.
export const MAX_REQUEST_PAYLOAD = 119;
export const MAX_REPLY_PAYLOAD = 253;

/** The bits that one cycle takes each way. Verilog has no empty vectors, so neither is ever 0. */
export function cycleBits({ inputs, outputs }: Ports): { inputBits: number; outputBits: number } {
  return { inputBits: Math.max(1, widthOf(inputs)), outputBits: Math.max(1, widthOf(outputs)) };
}

/** What a cycle that drives `rst` and `en` takes beside its inputs. */
export const CONTROL_BITS = 2;

// One cycle's inputs must fit a request, and the signature a reply.
const MAX_INPUTS = 8 * MAX_REQUEST_PAYLOAD - CONTROL_BITS;
const MAX_OUTPUTS = Math.floor((8 * MAX_REPLY_PAYLOAD) / LANE_BITS) * LANE_BITS;

const TOP = 'mtrom_shell';

/** The files of rtl/. They depend on a DUT's widths alone, so that many builds share one synthesis. */
export function shellSources(ports: Ports, clockHz: number, baud: number): Sources {
  const { inputBits, outputBits } = cycleBits(ports);
  if (inputBits > MAX_INPUTS || outputBits > MAX_OUTPUTS) {
    throw new InputError(
      `${ports.name} has ${widthOf(ports.inputs)} inputs and ${outputBits} output bits, ` +
        `and the link to a board carries at most ${MAX_INPUTS} and ${MAX_OUTPUTS}.`,
    );
  }
  const names = readdirSync(packagePath('rtl')).filter((name) => name.endsWith('.v'));
  const files = Object.fromEntries(names.sort().map((name) => [name, readFileSync(packagePath('rtl', name), 'utf8')]));
  const parameters = { CLOCK_HZ: clockHz, CLOCKS_PER_BIT: clockHz / baud, INPUTS: inputBits, OUTPUTS: outputBits };
  const settings = Object.entries(parameters).map(([name, value]) => `-chparam ${name} ${Math.round(value)}`);
  return {
    top: TOP,
    files,
    read: `read_verilog -defer ${names.join(' ')}; hierarchy -top ${TOP} ${settings.join(' ')}`,
  };
}

/** The whole chip, with the pins `clk`, `rx` and `tx`: the shell around a DUT that `pausable` has prepared. */
export function linkShell(shell: Module, dut: Module, buildId: bigint): Module {
  const builder = new NetlistBuilder();
  const [outer, inner] = [builder.include('shell.', shell), builder.include('dut.', dut)];
  builder.connect(inner('clk'), outer('clk'));
  for (const control of ['step', 'clear', 'rst', 'en']) builder.connect(inner(control), outer(`dut_${control}`));
  builder.connect(inner('inputs'), outer('inputs'));
  builder.connect(outer('outputs'), inner('outputs'));
  builder.connect(outer('id_bit'), [bitRom(builder, outer('id_address'), buildId)]);
  return builder.finish({ clk: outer('clk'), rx: outer('rx') }, { tx: outer('tx') });
}

function bitRom(builder: NetlistBuilder, address: readonly Bit[], contents: bigint): Bit {
  if (address.length <= 4) return builder.rom(address, Number(BigInt.asUintN(16, contents)));
  const lower = address.slice(0, -1);
  const halves = [contents, contents >> BigInt(2 ** lower.length)].map((half) => bitRom(builder, lower, half));
  return builder.lut([...halves, address.at(-1)!], (low, high, select) => (low & ~select) | (high & select));
}
