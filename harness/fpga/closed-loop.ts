import { InputError } from '../common/errors.js';
import { INPUT_TABLES } from '../common/truth-table.js';
import { layOut, type Port } from '../vectors/ports.js';
import { outerPorts, wholePort, type Dut, type Wiring } from './dut.js';
import { levelise } from './ice40/cells/library.js';
import { exposeEdge } from './ice40/edge/expose.js';
import type { Synthesis } from './ice40/synthesise.js';
import { NetlistBuilder } from './netlist-builder.js';
import { readModule, type Bit, type Module } from './netlist.js';

/** A DUT, and its datapath if it has one. */
export const partsOf = (dut: Dut): Dut[] => (dut.datapath ? [dut, dut.datapath] : [dut]);

export const PREFIXES = ['controller.', 'datapath.'];

type Prepare = (module: Module, wiring: Wiring) => Module;

/**
 * One netlist of a DUT's parts, wired by name. Each was synthesised by itself, so their modules may have the same
 * names. `prepare` puts a part behind the ports `inputs` and `outputs`, and its other ports are shared.
 */
export async function linkParts(dut: Dut, syntheses: readonly Synthesis[], prepare: Prepare): Promise<Module> {
  const modules = await Promise.all(syntheses.map(({ netlist, top }) => readModule(netlist, top)));
  return linkModules(dut, modules, prepare);
}

/** No name in Verilog has a space. */
const PROBES = 'mtrom probes';

/** Links the parts with some more of their nets as outputs. Those stand after the DUT's own, part after part. */
export function linkWithProbes(dut: Dut, parts: readonly { module: Module; bits: Bit[] }[], prepare: Prepare): Module {
  const probed = parts.map(({ module, bits }, index) => {
    const [part, port] = [partsOf(dut)[index]!, { name: `${PROBES} ${index}`, width: bits.length }];
    const ports = { ...part.ports, outputs: layOut([...part.ports.outputs, port]) };
    const wiring = { ...part.wiring, outputs: [...part.wiring.outputs, wholePort(PROBES, bits.length)] };
    const netlist = { ...module, ports: { ...module.ports, [PROBES]: { direction: 'output', bits } } };
    return { port, netlist, dut: { ...part, ports, wiring } };
  });
  const outer = outerPorts(dut);
  const whole = { ...outer, outputs: layOut([...outer.outputs, ...probed.map(({ port }) => port)]) };
  const datapath = dut.datapath && { ...dut.datapath, ...probed[1]!.dut, whole };
  return linkModules(
    { ...probed[0]!.dut, datapath },
    probed.map(({ netlist }) => netlist),
    prepare,
  );
}

function linkModules(dut: Dut, netlists: readonly Module[], prepare: Prepare): Module {
  const parts = partsOf(dut);
  const modules = netlists.map((netlist, index) => prepare(exposeEdge(netlist).module, parts[index]!.wiring));
  if (!dut.datapath) return modules[0]!;

  const builder = new NetlistBuilder();
  const whole = outerPorts(dut);
  const nets = new Map([...whole.inputs, ...whole.outputs].map(({ name, width }) => [name, builder.nets(width)]));
  const netsOf = (ports: readonly Port[]): Bit[] => ports.flatMap(({ name }) => nets.get(name)!);
  const controls = Object.keys(modules[0]!.ports).filter((name) => name !== 'inputs' && name !== 'outputs');
  const shared = Object.fromEntries(controls.map((name) => [name, builder.nets(1)]));
  parts.forEach(({ ports }, index) => {
    const portOf = builder.include(PREFIXES[index]!, modules[index]!);
    for (const name of controls) builder.connect(portOf(name), shared[name]!);
    builder.connect(portOf('inputs'), netsOf(ports.inputs));
    // An output that is a bare wire from an input gets a cell, so that any loop has one to be found by.
    const wired = new Set(portOf('inputs'));
    const outputs = portOf('outputs').map((bit) => (wired.has(bit) ? builder.rom([bit], INPUT_TABLES[0]!) : bit));
    builder.connect(netsOf(ports.outputs), outputs);
  });

  const linked = builder.finish({ ...shared, inputs: netsOf(whole.inputs) }, { outputs: netsOf(whole.outputs) });
  const { loop } = levelise(linked);
  if (loop.length === 0) return linked;
  const inLoop = ({ offset, width }: Port): boolean =>
    linked.ports.outputs!.bits.slice(offset, offset + width).some((bit) => loop.includes(bit));
  const signals = whole.outputs.filter(inLoop).map(({ name }) => name);
  throw new InputError(
    `${whole.name} and its datapath form a combinational loop through ${signals.join(' and ')}: a Mealy output depends ` +
      'on a status signal that depends on it. Put a register in the datapath, or move the output to a state.',
    dut.datapath.at,
  );
}
