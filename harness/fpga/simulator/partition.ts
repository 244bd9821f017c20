// Splits a circuit into regions that tend to be busy at different times, by greedy agglomerative clustering.
// Any split simulates correctly. A poor one is only slower.
import { groups } from '../../common/lists.js';
import { popCount } from '../../common/truth-table.js';
import { HIGH, LOW, type Circuit, type FlipFlop } from '../circuit.js';
import { commonGate } from './gate.js';
import { EMPTY_REGION, MAX_REGIONS, findCone, joined, stateNets, wholeCircuit, type Region } from './region.js';

// The cost model, tuned on the test shell. Its unit is the evaluation of one LUT.
const COST = { test: 3, waking: 5, bit: 0.3 };
/** The chance that a register changes in a clock. */
const ACTIVITY = 0.02;
/** So many flip-flops with one reset are taken for one register. */
const WIDE_REGISTER = 16;
/** Clustering takes cubic time. */
const MAX_REGISTERS = 500;

interface Cluster {
  readonly region: Region;
  readonly bits: number;
  /** Sets, as bits: the LUTs that it evaluates, and the registers that it reads. */
  readonly logic: Int32Array;
  readonly support: Int32Array;
}

/** The first region, which never sleeps, is left empty. */
export function partition(circuit: Circuit): Region[] {
  const registers = registersOf(circuit);
  if (registers.length > MAX_REGISTERS) return [wholeCircuit(circuit)];
  const registerOf = new Map(registers.flatMap((region, index) => stateNets(region).map((net) => [net, index])));
  const lutOf = new Map([...circuit.luts.keys()].map((net, index) => [net, index]));
  const clusters = registers.map((region): Cluster => {
    const cone = [...findCone(circuit.luts, region)];
    const setOf = (indices: ReadonlyMap<number, number>, size: number): Int32Array =>
      bitSet(
        cone.flatMap((net) => indices.get(net) ?? []),
        size,
      );
    const bits = stateNets(region).length;
    return { region, bits, logic: setOf(lutOf, lutOf.size), support: setOf(registerOf, registers.length) };
  });
  const reads = ({ support }: Cluster): number => unionSize(support, support);
  const quietFirst = agglomerate(clusters).sort((a, b) => reads(a) - reads(b));
  return [EMPTY_REGION, ...quietFirst.map(({ region }) => region)];
}

/** The smallest regions worth having: what changes together, as far as the enables tell. */
function registersOf({ luts, flipFlops, rams }: Circuit): Region[] {
  const gate = commonGate(
    luts,
    flipFlops.map(({ enable }) => enable),
  );
  const controlOf = ({ enable, forces }: FlipFlop): string =>
    gate.covers(enable) ? 'gated' : enable === HIGH ? `reset by ${forces}` : `enabled by ${enable}`;
  const changeTogether = (group: readonly [FlipFlop, ...FlipFlop[]]): boolean =>
    group[0].enable !== HIGH || (group[0].forces !== LOW && group.length >= WIDE_REGISTER);
  return [
    ...groups(flipFlops, controlOf)
      .flatMap((group) => (changeTogether(group) ? [group] : group.map((flipFlop) => [flipFlop])))
      .map((group) => ({ ...EMPTY_REGION, flipFlops: group })),
    ...rams.flatMap((ram) => [
      { ...EMPTY_REGION, ramReads: [ram] },
      { ...EMPTY_REGION, ramWrites: [ram] },
    ]),
  ];
}

/** Merges the pair that saves the most, while that saves anything or there are too many. */
function agglomerate(given: readonly Cluster[]): Cluster[] {
  const clusters: Cluster[] = [];
  const costs: number[] = [];
  /** For each cluster, what a merger with each earlier one would save. */
  const savings: number[][] = [];
  function add(cluster: Cluster): void {
    const cost = costOf(cluster, cluster, cluster.bits);
    savings.push(clusters.map((other, at) => cost + costs[at]! - costOf(cluster, other, cluster.bits + other.bits)));
    clusters.push(cluster);
    costs.push(cost);
  }
  function remove(index: number): Cluster {
    for (const list of [costs, savings, ...savings.slice(index + 1)]) list.splice(index, 1);
    return clusters.splice(index, 1)[0]!;
  }

  given.forEach(add);
  for (;;) {
    const best = savings.map((row) => Math.max(...row));
    const saving = Math.max(...best);
    if (saving <= 0 && clusters.length < MAX_REGIONS) return clusters;
    const later = best.indexOf(saving);
    const earlier = savings[later]!.indexOf(saving);
    add(merged(remove(later), remove(earlier)));
  }
}

/** What the two as one region would cost in an average clock. */
function costOf(a: Cluster, b: Cluster, bits: number): number {
  const awake = 1 - (1 - ACTIVITY) ** unionSize(a.support, b.support);
  return COST.test + awake * (COST.waking + COST.bit * bits + unionSize(a.logic, b.logic));
}

function merged(a: Cluster, b: Cluster): Cluster {
  const union = (key: 'logic' | 'support'): Int32Array => a[key].map((word, at) => word | b[key][at]!);
  return {
    region: joined(a.region, b.region),
    bits: a.bits + b.bits,
    logic: union('logic'),
    support: union('support'),
  };
}

function bitSet(members: readonly number[], size: number): Int32Array {
  const words = new Int32Array(Math.ceil(size / 32));
  for (const member of members) words[member >> 5]! |= 1 << member;
  return words;
}

function unionSize(a: Int32Array, b: Int32Array): number {
  let size = 0;
  for (let at = 0; at < a.length; at++) size += popCount(a[at]! | b[at]!);
  return size;
}
