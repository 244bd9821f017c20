import { readdirSync, readFileSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { packagePath } from '../common/package.js';
import type { TaskOptions } from '../common/task.js';
import { ALL_ROWS } from '../common/truth-table.js';
import { widthOf, type Ports } from '../vectors/ports.js';
import { LANE_BITS } from '../vectors/signature.js';
import { clocksPerBit } from './boards/baud.js';
import type { Board } from './boards/board.js';
import { worstCaseHz, type ClockSetting } from './clock/setting.js';
import { ONE_CLOCK, type Sources } from './dut.js';
import { addClockSource } from './ice40/clock-source.js';
import { PLL_OUTPUT_HZ } from './ice40/pll.js';
import { synthesise, type SynthesisOptions } from './ice40/synthesise.js';
import type { ToolOptions } from './ice40/toolchain.js';
import { NetlistBuilder, withBoxFilled } from './netlist-builder.js';
import { readModule, type Bit, type Module } from './netlist.js';
import { WRAPPER_CONTROLS } from './pausable.js';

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

export function checkPortsFit(ports: Ports): void {
  const { inputBits, outputBits } = cycleBits(ports);
  if (inputBits <= MAX_INPUTS && outputBits <= MAX_OUTPUTS) return;
  throw new InputError(
    `${ports.name} has ${widthOf(ports.inputs)} input bits and ${outputBits} output bits, ` +
      `and the link to a board carries at most ${MAX_INPUTS} and ${MAX_OUTPUTS}.`,
  );
}

/** A board at a clock that can make its baud rate. */
export interface ShellTarget {
  readonly board: Board;
  readonly clock: ClockSetting;
  readonly baud: number;
}

/** What a shell gives up where the design needs the room. */
export interface ShellSize {
  /** Its queues have 2^slotBits slots. */
  readonly slotBits: number;
  /** Set if it has no generator and no signature. Every cycle then crosses the link. */
  readonly isLean: boolean;
}

export const FULL_SHELL: ShellSize = { slotBits: 4, isLean: false };
export const FEW_SLOT_BITS = 2;

/** A block RAM has 512 bytes, and a slot for a request and its reply takes 384. */
export const shellRams = ({ slotBits }: ShellSize): number => (384 << slotBits) / 512;

const TOP = 'mtrom_shell';
const BitTimeSource = { parameter: 0, port: 1, host: 2 } as const;
const ID_ADDRESS = 8n;

const bitClocksOf = ({ board, clock, baud }: ShellTarget): number =>
  clocksPerBit({ ...board, clockHz: clock.hz }, baud)!;

function timingParameters(target: ShellTarget): Record<string, number> {
  const { board, clock, baud } = target;
  const upTo = (hz: number, source: number): Record<string, number> => ({
    CLOCK_HZ: Math.ceil(hz),
    CLOCKS_PER_BIT: 2 ** Math.ceil(Math.log2(hz / baud + 2)) - 1,
    BIT_TIME_SOURCE: source,
  });
  if (board.oscillator === 'internal') return upTo(worstCaseHz(board, clock.hz), BitTimeSource.host);
  // One netlist serves every setting of the PLL. So each is placed alike, and all have one Fmax.
  if (clock.pll) return upTo(PLL_OUTPUT_HZ[1], BitTimeSource.port);
  if (!Number.isInteger(bitClocksOf(target))) return upTo(clock.hz, BitTimeSource.port);
  return { ...upTo(clock.hz, BitTimeSource.parameter), CLOCKS_PER_BIT: bitClocksOf(target) };
}

/** Block RAM is slow to map, so the module that has it all is synthesised apart, and once for all builds. */
const QUEUES = 'mtrom_queues';
const QUEUE_PARTS = [QUEUES, 'mtrom_requests', 'mtrom_replies', 'mtrom_crc32'].map((name) => `${name}.v`);

function rtlFiles(names: readonly string[]): Sources['files'] {
  return Object.fromEntries(names.map((name) => [name, readFileSync(packagePath('rtl', name), 'utf8')]));
}

/** The files of rtl/, read with the queues as a black box. Of a DUT they depend on widths and its cycle alone. */
export function shellSources(ports: Ports, target: ShellTarget, cycle = ONE_CLOCK, size = FULL_SHELL): Sources {
  checkPortsFit(ports);
  const { inputBits, outputBits } = cycleBits(ports);
  const names = readdirSync(packagePath('rtl'))
    .filter((name) => name.endsWith('.v'))
    .sort();
  const others = names.filter((name) => !QUEUE_PARTS.includes(name));
  const parameters = {
    ...timingParameters(target),
    INPUTS: inputBits,
    OUTPUTS: outputBits,
    LEAD: cycle.lead,
    TRAIL: cycle.trail,
    SLOT_BITS: size.slotBits,
    LEAN: Number(size.isLean),
  };
  const settings = Object.entries(parameters).map(([name, value]) => `-chparam ${name} ${value}`);
  const read = `read_verilog -lib ${QUEUES}.v; read_verilog -defer ${others.join(' ')}`;
  return { top: TOP, files: rtlFiles(names), read: `${read}; hierarchy -top ${TOP} ${settings.join(' ')}` };
}

export async function synthesiseShell(
  sources: Sources,
  { toolchain, slotBits = FULL_SHELL.slotBits }: ToolOptions & Partial<ShellSize>,
  task?: TaskOptions,
): Promise<Module> {
  const moduleOf = async (own: Sources, options?: SynthesisOptions): Promise<Module> =>
    readModule((await synthesise(own, { toolchain, ...options }, task)).netlist, own.top);
  const read = `read_verilog -defer ${QUEUE_PARTS.join(' ')}; hierarchy -top ${QUEUES} -chparam SLOT_BITS ${slotBits}`;
  const [queues, frame] = await Promise.all([
    moduleOf({ top: QUEUES, files: rtlFiles(QUEUE_PARTS), read }),
    moduleOf(sources, { hasNoMemory: true, progress: 'Synthesising the test shell with Yosys' }),
  ]);
  return withBoxFilled(frame, QUEUES, queues);
}

/** What the names of the DUT's cells and nets start with, in the whole chip. */
export const DUT_PREFIX = 'dut.';
export const SHELL_PREFIX = 'shell.';

/** The whole chip, with the board's pins: the shell around a DUT that `pausable` has prepared. */
export function linkShell(shell: Module, dut: Module, target: ShellTarget, buildId: bigint): Module {
  const builder = new NetlistBuilder();
  const [outer, inner] = [builder.include(SHELL_PREFIX, shell), builder.include(DUT_PREFIX, dut)];
  const { pin, clock, locked } = addClockSource(builder, target.board, target.clock);
  builder.connect([...outer('clk'), ...inner('clk'), ...outer('locked')], [clock, clock, locked]);
  for (const control of WRAPPER_CONTROLS) builder.connect(inner(control), outer(`dut_${control}`));
  builder.connect(inner('inputs'), outer('inputs'));
  builder.connect(outer('outputs'), inner('outputs'));

  const eighths = 8 * bitClocksOf(target);
  const bitTime = outer('given_bit_time').map((_, bit) => builder.rom([], (eighths >> bit) & 1 ? ALL_ROWS : 0));
  builder.connect(outer('given_bit_time'), bitTime);
  const idRom = (buildId << ID_ADDRESS) | (buildId >> (64n - ID_ADDRESS));
  builder.connect(outer('id_bit'), [bitRom(builder, outer('id_address'), idRom)]);

  const held = target.board.pins.flatMap(({ port, held }) =>
    held === undefined ? [] : [[port, [`${held}`]] as const],
  );
  const inputs = { ...(pin !== undefined && { clk: [pin] }), rx: outer('rx') };
  return builder.finish(inputs, { tx: outer('tx'), ...Object.fromEntries(held) });
}

function bitRom(builder: NetlistBuilder, address: readonly Bit[], contents: bigint): Bit {
  if (address.length <= 4) return builder.rom(address, Number(BigInt.asUintN(16, contents)));
  const lower = address.slice(0, -1);
  const halves = [contents, contents >> BigInt(2 ** lower.length)].map((half) => bitRom(builder, lower, half));
  return builder.lut([...halves, address.at(-1)!], (low, high, select) => (low & ~select) | (high & select));
}
