// Puts rtl/monitor/ between the shell and a design that has assertions. The shell is the same as for any design, and
// sees one input more.

import { readFileSync } from 'node:fs';
import { packagePath } from '../../common/package.js';
import type { TaskOptions } from '../../common/task.js';
import { multiplex } from '../../common/truth-table.js';
import { layOut, widthOf, type Ports } from '../../vectors/ports.js';
import { linkParts, linkWithProbes, partsOf } from '../closed-loop.js';
import { Cones } from '../cones.js';
import { outerPorts, type Check, type Dut } from '../dut.js';
import { listReadData, withReadOverride } from '../ice40/cells/block-ram.js';
import { readFlipFlop } from '../ice40/cells/flip-flop.js';
import { synthesise, synthesiseForBoard } from '../ice40/synthesise.js';
import type { ToolOptions } from '../ice40/toolchain.js';
import { NetlistBuilder } from '../netlist-builder.js';
import { netOnPin, readModule, type Bit, type Module } from '../netlist.js';
import { pausable, WRAPPER_CONTROLS } from '../pausable.js';
import { listCheckCells } from './read.js';

const FILES = ['monitor', 'steering', 'counter', 'readback'].map((name) => `mtrom_${name}.v`);
/** The bits that `WIDTHS` has for a port. */
const WIDTH_BITS = 10n;
export const DESIGN_PREFIX = 'design.';

export const listAllChecks = (dut: Dut, kind?: Check['kind']): Check[] =>
  partsOf(dut).flatMap(({ checks }) => checks?.list.filter((check) => (kind ?? check.kind) === check.kind) ?? []);

export const hasMonitor = (dut: Dut): boolean => listAllChecks(dut).length > 0;

/** The monitor then has no counter for the cycles that were checked. */
export const checksEveryCycle = (dut: Dut): boolean =>
  listAllChecks(dut, 'assert').some(({ isAlwaysEnabled }) => isAlwaysEnabled);

/** The ports as the shell and the link have them. */
export function shellPorts(dut: Dut): Ports {
  const ports = outerPorts(dut);
  return hasMonitor(dut) ? { ...ports, inputs: layOut([...ports.inputs, { name: 'mtrom service', width: 1 }]) } : ports;
}

/** A design with its checks' nets as more outputs: for each check, whether it is enabled and whether it holds. */
export async function linkChecks(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<Module> {
  const parts = partsOf(dut).map(async (part) => {
    const { netlist, top } = await synthesiseForBoard(part, options, task);
    const module = await readModule(netlist, top);
    const cells = part.checks ? listCheckCells(module) : [];
    // A register that no output depends on would be left out.
    const registers = Object.values(dut.showsState ? module.netnames : {}).filter(({ attributes }) => attributes?.keep);
    const checks = cells.flatMap((cell) => [netOnPin(cell, 'EN'), netOnPin(cell, 'A')]);
    return { module, bits: [...checks, ...registers.flatMap(({ bits }) => bits)] };
  });
  return linkWithProbes(dut, await Promise.all(parts), pausable);
}

/** A design and its monitor, in a netlist that is yet to get its outputs. */
export interface Monitored {
  readonly builder: NetlistBuilder;
  /** The ports of `pausable` that the shell drives. */
  readonly inputs: Record<string, Bit[]>;
  /** The nets of the design's ports, and of the monitor's. */
  readonly design: (port: string) => Bit[];
  readonly monitor: (port: string) => Bit[];
  /** Every bit of state but the words of the block RAMs. Their read data comes first. */
  readonly state: readonly Bit[];
}

export async function addMonitor(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<Monitored> {
  const builder = new NetlistBuilder();
  const design = builder.include(DESIGN_PREFIX, await linkChecks(dut, options, task));
  const ports = outerPorts(dut);
  const inputs = Object.fromEntries(['clk', ...WRAPPER_CONTROLS].map((name) => [name, [builder.net()]]));
  const given = (inputs.inputs = builder.nets(widthOf(ports.inputs) + 1));

  const probes = design('outputs').slice(widthOf(ports.outputs));
  const checks = partsOf(dut).flatMap(({ checks, wiring }) =>
    (checks?.list ?? []).map(({ kind }) => {
      const [isEnabled, holds] = probes.splice(0, 2) as [Bit, Bit];
      // `pausable` withholds the clock from a module with no enable, and clears one with no reset.
      const enabled = builder.lut(
        [isEnabled, inputs.rst![0]!, inputs.en![0]!],
        (on, rst, en) => on & (wiring.en ? -1 : en | rst) & (wiring.rst ? -1 : ~rst),
      );
      return { kind, enabled, holds };
    }),
  );
  const ofKind = (kind: Check['kind']): typeof checks => {
    const own = checks.filter((check) => check.kind === kind);
    return own.length > 0 ? own : [{ kind, enabled: '0', holds: '1' }];
  };
  const [assertions, assumptions, covers] = [ofKind('assert'), ofKind('assume'), ofKind('cover')];

  const cones = new Cones([...builder.cells.values()]);
  const read = assumptions.map(({ enabled, holds }) => cones.of([enabled, holds]).nets);
  const steered = ports.inputs
    .map(({ offset, width }) => {
      const bits = design('inputs').slice(offset, offset + width);
      return {
        bits,
        drawn: given.slice(offset, offset + width),
        readers: read.map((nets) => bits.some((bit) => nets.has(bit))),
      };
    })
    .filter(({ readers }) => readers.includes(true));
  const digits = (bits: readonly boolean[]): string =>
    `${Math.max(1, bits.length)}'b0${bits.map(Number).reverse().join('')}`;
  const widths = steered.reduceRight((all, { bits }) => (all << WIDTH_BITS) | BigInt(bits.length), 0n) || 1n;
  const parameters = {
    ASSERTIONS: assertions.length,
    ASSUMPTIONS: assumptions.length,
    COVERS: covers.length,
    ALWAYS_CHECKS: Number(checksEveryCycle(dut)),
    PORTS: Math.max(1, steered.length),
    WIDTHS: `${Number(WIDTH_BITS) * Math.max(1, steered.length)}'h${widths.toString(16)}`,
    BITS: Math.max(1, steered.flatMap(({ bits }) => bits).length),
    READERS: digits(steered.flatMap(({ readers }) => readers)),
  };
  const monitor = builder.include('monitor.', await synthesisePart('mtrom_monitor', parameters, options, task));

  for (const [name, nets] of Object.entries(inputs)) {
    if (name === 'inputs') continue;
    builder.connect(monitor(name), nets);
    builder.connect(design(name), ['lead', 'step', 'rst'].includes(name) ? monitor(`dut_${name}`) : nets);
  }
  builder.connect(design('inputs'), given);
  builder.connect(
    steered.flatMap(({ bits }) => bits),
    monitor('dut_inputs'),
  );
  builder.connect(
    monitor('drawn'),
    steered.flatMap(({ drawn }) => drawn),
  );
  builder.connect(monitor('service'), given.slice(-1));
  builder.connect(
    monitor('enabled'),
    assertions.map(({ enabled }) => enabled),
  );
  builder.connect(
    monitor('holds'),
    assertions.map(({ holds }) => holds),
  );
  builder.connect(
    monitor('broken'),
    assumptions.map(({ enabled, holds }) => builder.lut([enabled, holds], (a, b) => a & ~b)),
  );
  builder.connect(
    monitor('hit'),
    covers.map(({ enabled, holds }) => builder.lut([enabled, holds], (a, b) => a & b)),
  );

  const cells = [...builder.cells.values()];
  const state = [...cells.flatMap(listReadData), ...cells.filter(readFlipFlop).map((cell) => netOnPin(cell, 'Q'))];
  return { builder, inputs, design, monitor, state };
}

/** What goes into the shell: the paused design, behind its monitor if it has one. */
export async function linkForBoard(dut: Dut, options: ToolOptions, task?: TaskOptions): Promise<Module> {
  if (!hasMonitor(dut))
    return linkParts(
      dut,
      await Promise.all(partsOf(dut).map((part) => synthesiseForBoard(part, options, task))),
      pausable,
    );
  const { builder, inputs, design, monitor, state } = await addMonitor(dut, options, task);
  const bits = dut.showsState ? [...state, ...monitor('status')] : monitor('status');
  const readback = builder.include(
    'readback.',
    await synthesisePart('mtrom_readback', { BITS: bits.length }, options, task),
  );
  builder.connect([...readback('clk'), ...readback('bits')], [...inputs.clk!, ...bits]);
  for (const name of ['rewind', 'next', 'read_rams', 'restart']) builder.connect(readback(name), monitor(name));
  for (const [name, cell] of dut.showsState ? [...builder.cells] : [])
    builder.cells.set(name, withReadOverride(cell, builder, monitor('read_rams')[0]!, readback('ram_address')));

  // While it steers, the outputs are 0 until it stops, so that the shell's signature tells.
  const [steering, stopped, serves] = ['steering', 'stopped', 'serves'].flatMap(monitor) as [Bit, Bit, Bit];
  const [first = '0', ...others] = design('outputs').slice(0, widthOf(outerPorts(dut).outputs));
  const lowest = builder.lut([steering, stopped, first], multiplex);
  const outputs = [
    builder.lut([serves, readback('value')[0]!, lowest], multiplex),
    ...others.map((bit) => builder.lut([bit, steering], (a, b) => a & ~b)),
  ];
  return builder.finish(inputs, { outputs });
}

async function synthesisePart(
  top: string,
  parameters: Record<string, string | number>,
  { toolchain }: ToolOptions,
  task?: TaskOptions,
): Promise<Module> {
  const files = Object.fromEntries(FILES.map((name) => [name, readFileSync(packagePath('rtl/monitor', name), 'utf8')]));
  const settings = Object.entries(parameters).map(([name, value]) => `-chparam ${name} ${value}`);
  const read = `read_verilog -defer ${FILES.join(' ')}; hierarchy -top ${top} ${settings.join(' ')}`;
  return readModule((await synthesise({ top, files, read }, { toolchain, hasNoMemory: true }, task)).netlist, top);
}
