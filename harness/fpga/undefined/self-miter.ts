// Two copies of a module on the same inputs, which differ only in their undefined values.
import type { Wiring } from '../dut.js';
import { Aig, HIGH, LOW, nodeOf, not, type AigInputs, type Literal } from '../formal/aig.js';
import type { Module } from '../netlist.js';
import type { Origin } from './origins.js';
import { SourceAig, driveInputs, isMemory, listPinBits, type State } from './source-aig.js';

export interface Question {
  /** The kinds of undefined value that count. The others are 0. */
  readonly kinds: readonly Origin['kind'][];
  /** How long the reset lasts, with `en` low and all inputs 0, before cycle 0. */
  readonly resetCycles: number;
}

export interface Suspect {
  readonly describe: () => Origin;
  /** The inputs of the AIG that each make one of its bits differ between the copies. */
  readonly flips: Literal[];
}

export interface SelfMiter extends Pick<AigInputs, 'rst' | 'en'> {
  readonly aig: Aig;
  /** High where an output differs, in a cycle with `rst` low and `en` high. */
  readonly differs: Literal;
  /** The origins that have a path to an output. */
  readonly suspects: readonly Suspect[];
}

export function buildSelfMiter(module: Module, wiring: Wiring, { kinds, resetCycles }: Question): SelfMiter {
  const aig = new Aig();
  const drive = {
    rst: aig.input(),
    en: aig.input(),
    inputs: wiring.inputs.flatMap(({ width }) => Array.from({ length: width }, () => aig.input())),
  };
  const byKind = new Map(kinds.map((kind) => [kind, new Map<unknown, Suspect>()]));
  const origins = new Map<number, Suspect>();
  const source = new SourceAig(aig, module, (kind, key, describe) => {
    const known = byKind.get(kind);
    if (!known) return LOW;
    if (!known.has(key)) known.set(key, { describe, flips: [] });
    const bit = aig.input();
    origins.set(nodeOf(bit), known.get(key)!);
    return bit;
  });

  const initial = source.powerOn();
  const step = (state: State, given: AigInputs): ReturnType<SourceAig['step']> =>
    stepAsOnBoard(aig, source, { module, wiring, initial }, state, given);
  // The reset is unrolled with constants, so a register that it clears is left with no path from its first value.
  const asserted = wiring.inputs.flatMap(({ width, resetsAt }) =>
    new Array<Literal>(width).fill(resetsAt ? HIGH : LOW),
  );
  const reset = { rst: wiring.rst ? HIGH : LOW, en: wiring.rst ? LOW : HIGH, inputs: asserted };
  const hasReset = wiring.rst ?? wiring.inputs.some(({ resetsAt }) => resetsAt !== undefined);
  let start = initial;
  for (let cycle = 0; cycle < resetCycles && hasReset; cycle++) start = step(start, reset).next;

  const started = aig.flipFlop();
  aig.setNext(started, HIGH);
  const stored = mapState(start, (bit) => aig.flipFlop(bit === HIGH));
  const present = mapState(start, (bit, cell, at) =>
    bit > HIGH ? aig.mux(started, stored.get(cell)![at]!, bit) : stored.get(cell)![at]!,
  );
  const { outputs, next } = step(present, drive);
  for (const [cell, bits] of next) bits.forEach((bit, at) => aig.setNext(stored.get(cell)![at]!, bit));

  const others = copyWithFlips(aig, outputs, origins);
  const differs = aig.all([drive.en, not(drive.rst), aig.any(outputs.map((bit, at) => aig.xor(bit, others[at]!)))]);
  const suspects = [...new Set(origins.values())].filter(({ flips }) => flips.length > 0);
  return { aig, differs, suspects, rst: drive.rst, en: drive.en };
}

type StateCell = Parameters<State['get']>[0];

function mapState(state: State, convert: (bit: Literal, cell: StateCell, at: number) => Literal): State {
  return new Map([...state].map(([cell, bits]) => [cell, bits.map((bit, at) => convert(bit, cell, at))]));
}

/** As `pausable` has it: with no enable, `en` low withholds the edge, and with no reset, `rst` restores the registers. */
function stepAsOnBoard(
  aig: Aig,
  source: SourceAig,
  { module, wiring, initial }: { module: Module; wiring: Wiring; initial: State },
  state: State,
  { rst, en, inputs }: AigInputs,
): ReturnType<SourceAig['step']> {
  const nets = driveInputs(module, wiring, { rst, en, inputs });
  // The level of a pin that goes both ways has no port of its name here, and a pin that is let go is not undefined.
  const both = Object.values(module.ports).flatMap(({ direction, bits }) => (direction === 'inout' ? bits : []));
  if (both.length > 0 || wiring.outputs.some(({ port }) => !module.ports[port])) nets.set('z', LOW);
  const { outputs, next } = source.step(
    state,
    nets,
    wiring.outputs.flatMap((pin) => listPinBits(module, pin)),
  );
  const moves = wiring.en ? HIGH : aig.or(en, rst);
  return {
    outputs,
    next: mapState(next, (bit, cell, at) => {
      const before = state.get(cell)![at]!;
      const cleared = isMemory(cell) ? before : initial.get(cell)![at]!;
      return aig.mux(moves, wiring.rst ? bit : aig.mux(rst, cleared, bit), before);
    }),
  };
}

/** Copies the logic between the undefined bits and the outputs, and gives the copy's outputs. The rest is shared. */
function copyWithFlips(aig: Aig, outputs: readonly Literal[], origins: ReadonlyMap<number, Suspect>): Literal[] {
  const { flipFlops, gates } = aig.coneOf(outputs);
  const readers = new Map<number, number[]>(outputs.map((output) => [nodeOf(output), []]));
  for (const [node, operands] of [...flipFlops, ...gates]) {
    for (const operand of [operands].flat().map(nodeOf))
      if (!readers.get(operand)?.push(node)) readers.set(operand, [node]);
  }
  const copies = new Map<number, Literal>();
  for (const [node, { flips }] of origins) {
    if (!readers.has(node)) continue;
    flips.push(aig.input());
    copies.set(node, aig.xor(2 * node, flips.at(-1)!));
  }
  const reached = new Set(copies.keys());
  for (const node of reached) for (const reader of readers.get(node) ?? []) reached.add(reader);

  const copy = (literal: Literal): Literal => (copies.get(nodeOf(literal)) ?? literal & ~1) ^ (literal & 1);
  const own = flipFlops.filter(([node]) => reached.has(node));
  for (const [node] of own) copies.set(node, aig.flipFlop());
  for (const [node, [a, b]] of gates) if (reached.has(node)) copies.set(node, aig.and(copy(a), copy(b)));
  for (const [node, next] of own) aig.setNext(copies.get(node)!, copy(next));
  return outputs.map(copy);
}
