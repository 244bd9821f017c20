import { groupBy } from '../../common/lists.js';
import { type Bit, findLastNet, listNets, makeCell, type Module, nameOfNets } from '../netlist.js';
import { listClocks } from './cells/library.js';
import { makeBuffer } from './cells/logic.js';

/** Starts the name of each cell that is added here, before packing and after. */
export const PROBE = 'mtrom_probe';

/** Starts the name of the net from an input's probe. The input's name follows. */
const INPUT_NET = `${PROBE}_input_`;

/** What `withInputPorts` calls a bit of an input. */
export const inputBitName = (port: string, index: number): string => (index === 0 ? port : `${port}.${index}`);

const CLOCK_NET = `${PROBE}_clock_`;

export interface Probed {
  readonly module: Module;
  /** Gives the design's own name for a clock in nextpnr's report. */
  readonly nameClock: (net: string) => string;
}

/**
 * Replaces every port but one clock by a register. The paths from inputs and to outputs then count towards Fmax, and
 * one pin is enough. Editing the netlist leaves the design's own cells exactly as they were counted.
 */
export function withProbes(module: Module): Probed {
  let lastNet = findLastNet(module);
  const clocks = Object.values(module.cells).flatMap(listClocks);
  const inputs = Object.values(module.ports).flatMap(({ direction, bits }) => (direction === 'input' ? bits : []));
  const outer = clocks.find(({ net }) => inputs.includes(net)) ?? {
    net: module.ports.clk?.bits[0] ?? ++lastNet,
    falling: false,
  };
  const clockNets = [...new Set([outer, ...clocks].map(({ net }) => net))];
  const domains = clockNets.length > 1 ? findDomains(module) : new Map<Bit, Clock>();

  const cells = { ...module.cells };
  const netnames = Object.fromEntries(
    clockNets.map((net, index) => [index === 0 ? 'clk' : CLOCK_NET + index, { bits: [net] }]),
  );
  for (const [name, { direction, bits }] of Object.entries(module.ports)) {
    for (const [index, bit] of bits.entries()) {
      if (bit === outer.net) continue;
      const probe = `${PROBE}_${name}.${index}`;
      const { net: C, falling } = (!clockNets.includes(bit) && domains.get(bit)) || outer;
      const register = falling ? 'SB_DFFN' : 'SB_DFF';
      if (direction === 'input') {
        // It feeds itself, so that nothing but the design pulls on its place.
        cells[probe] = makeCell(register, { C, D: bit }, { Q: bit });
        if (!clockNets.includes(bit)) netnames[INPUT_NET + inputBitName(name, index)] = { bits: [bit] };
      } else if (typeof bit === 'number') {
        // With a LUT of its own it cannot be packed into the design's last one, so the output has to be routed.
        const D = ++lastNet;
        cells[`${probe}.lut`] = makeBuffer(bit, D);
        cells[probe] = makeCell(register, { C, D }, { Q: ++lastNet });
      }
    }
  }
  const nameClock = (net: string): string => {
    const clock = clockNets[net.startsWith(CLOCK_NET) ? parseInt(net.slice(CLOCK_NET.length)) : 0]!;
    const port = Object.keys(module.ports).find((name) => module.ports[name]!.bits.join() === `${clock}`);
    return port ?? nameOfNets(module, [clock]);
  };
  const ports = { clk: { direction: 'input', bits: [outer.net] } };
  return { module: { attributes: module.attributes, ports, cells, netnames }, nameClock };
}

type Clock = ReturnType<typeof listClocks>[number];

/** For each net, the clock of the nearest flip-flop that drives it through logic, or else that it feeds. */
function findDomains({ cells }: Module): Map<Bit, Clock> {
  const all = Object.values(cells);
  const spread = (along: 'input' | 'output'): Map<Bit, Clock> => {
    const domains = new Map(
      all.flatMap((cell) =>
        listClocks(cell)
          .slice(0, 1)
          .flatMap((clock) => listNets(cell, along).map((net) => [net, clock] as const)),
      ),
    );
    const logic = all.filter((cell) => listClocks(cell).length === 0);
    const links = logic.flatMap((cell) =>
      listNets(cell, along === 'input' ? 'output' : 'input').map((net) => ({ net, cell })),
    );
    const onward = groupBy(
      links.filter(({ net }) => typeof net === 'number'),
      ({ net }) => net,
    );
    for (const [net, clock] of domains) {
      for (const next of (onward.get(net) ?? []).flatMap(({ cell }) => listNets(cell, along)))
        if (!domains.has(next)) domains.set(next, clock);
    }
    return domains;
  };
  return new Map([...spread('input'), ...spread('output')]);
}

/** A routed netlist with ports again in place of the probes on its inputs, so that it can be simulated. */
export function withInputPorts(routed: Module): Module {
  const nets = Object.entries(routed.netnames).filter(([name]) => name.startsWith(INPUT_NET));
  const inputs = nets
    .map(([net, { bits }]) => [net.slice(INPUT_NET.length), { direction: 'input', bits }] as const)
    // nextpnr names the net after a global buffer by adding to the name of the one before it.
    .filter(([name]) => !name.includes('_$glb_'));
  const driven = new Set(inputs.flatMap(([, { bits }]) => bits));
  const cells = Object.entries(routed.cells).filter(([, { connections }]) => !driven.has(connections.O?.[0] ?? ''));
  return { ...routed, ports: { ...routed.ports, ...Object.fromEntries(inputs) }, cells: Object.fromEntries(cells) };
}
