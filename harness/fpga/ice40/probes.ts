import { findLastNet, makeCell, type Module } from '../netlist.js';
import { listClocks } from './cells/library.js';
import { makeBuffer } from './cells/logic.js';

/** Starts the name of each cell that is added here, before packing and after. */
export const PROBE = 'mtrom_probe';

/** Starts the name of the net from an input's probe. The input's name follows. */
const INPUT_NET = `${PROBE}_input_`;

/** What `withInputPorts` calls a bit of an input. */
export const inputBitName = (port: string, index: number): string => (index === 0 ? port : `${port}.${index}`);

/**
 * Replaces every port but the clock by a register. The paths from inputs and to outputs then count towards Fmax, and
 * one pin is enough. Editing the netlist leaves the design's own cells exactly as they were counted.
 */
export function withProbes(module: Module): Module {
  let lastNet = findLastNet(module);
  const [clock] = Object.values(module.cells).flatMap(listClocks);
  const C = clock?.net ?? module.ports.clk?.bits[0] ?? ++lastNet;
  const clk = { direction: 'input', bits: [C] };
  const register = clock?.falling ? 'SB_DFFN' : 'SB_DFF';
  const cells = { ...module.cells };
  const netnames: Module['netnames'] = { clk: { bits: clk.bits } };

  for (const [name, { direction, bits }] of Object.entries(module.ports)) {
    for (const [index, bit] of bits.entries()) {
      if (bit === C) continue;
      const probe = `${PROBE}_${name}.${index}`;
      if (direction === 'input') {
        // It feeds itself, so that nothing but the design pulls on its place.
        cells[probe] = makeCell(register, { C, D: bit }, { Q: bit });
        netnames[INPUT_NET + inputBitName(name, index)] = { bits: [bit] };
      } else if (typeof bit === 'number') {
        // With a LUT of its own it cannot be packed into the design's last one, so the output has to be routed.
        const D = ++lastNet;
        cells[`${probe}.lut`] = makeBuffer(bit, D);
        cells[probe] = makeCell(register, { C, D }, { Q: ++lastNet });
      }
    }
  }
  return { attributes: module.attributes, ports: { clk }, cells, netnames };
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
