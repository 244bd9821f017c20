import { HIGH, LOW, readInputs, writeInputs } from '../circuit.js';
import type { Lut, Net, Circuit, FlipFlop, Ram } from '../circuit.js';

/**
 * A part of a circuit's state, which can sleep while nothing that it reads changes. It has its own copy of any logic
 * that it shares with another, so it reads only state and inputs.
 */
export interface Region {
  readonly flipFlops: readonly FlipFlop[];
  readonly ramReads: readonly Ram[];
  readonly ramWrites: readonly Ram[];
}

/** Each region has one bit in a word of flags. */
export const MAX_REGIONS = 32;

export const EMPTY_REGION: Region = { flipFlops: [], ramReads: [], ramWrites: [] };

export function wholeCircuit({ flipFlops, rams }: Circuit): Region {
  return { flipFlops, ramReads: rams, ramWrites: rams };
}

export function joined(a: Region, b: Region): Region {
  return {
    flipFlops: [...a.flipFlops, ...b.flipFlops],
    ramReads: [...a.ramReads, ...b.ramReads],
    ramWrites: [...a.ramWrites, ...b.ramWrites],
  };
}

export function stateNets({ flipFlops, ramReads }: Region): Net[] {
  return [...flipFlops.map(({ q }) => q), ...ramReads.flatMap(({ read }) => read.data)];
}

/** Every net that a region's next state depends on, or that `others` do. */
export function findCone(luts: ReadonlyMap<Net, Lut>, region: Region, others: readonly Net[] = []): Set<Net> {
  const cone = new Set([
    ...region.flipFlops.flatMap(({ loads, forces, d }) => [loads, forces, d]),
    ...region.ramReads.flatMap(readInputs),
    ...region.ramWrites.flatMap(writeInputs),
    ...others,
  ]);
  for (const net of cone) for (const input of luts.get(net)?.inputs ?? []) cone.add(input);
  cone.delete(LOW);
  cone.delete(HIGH);
  return cone;
}
