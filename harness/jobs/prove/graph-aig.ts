// A token graph as an AIG. It shares no code with the Verilog generators, whose output it is held against.
import { type Counter, type Edge, isGate, type Node, type TokenGraph } from '../../controller/graph/graph.js';
import { bitBlast } from '../../controller/spec/comparison.js';
import type { Condition, InputBit } from '../../controller/spec/condition.js';
import { allResources, defaultWord, wordWidth } from '../../controller/spec/ports.js';
import { readBy } from '../../controller/spec/reads.js';
import { type Aig, type AigInputs, HIGH, type Literal, LOW, not } from '../../fpga/formal/aig.js';
import { bitOf } from '../../vectors/ports.js';

export interface GraphSignals {
  /** The bits of the control word. */
  readonly word: readonly Literal[];
  /** By node id. */
  readonly high: readonly Literal[];
  readonly carries: (edge: Edge) => Literal;
}

export function graphAig(aig: Aig, graph: TokenGraph, { rst, en, inputs }: AigInputs): GraphSignals {
  const high: Literal[] = [];
  const counts = new Map<Counter, Literal[]>();
  const resources = allResources(graph);
  const defaults = defaultWord({ resources });
  const drivers = Array.from({ length: wordWidth({ resources }) }, (): Node[] => []);
  for (const node of graph.nodes) {
    [...node.word.value.toString(2)].reverse().forEach((digit, bit) => digit === '1' && drivers[bit]!.push(node));
  }
  function wordBit(bit: number): Literal {
    const flipped = aig.any(drivers[bit]!.map(({ id }) => high[id]!));
    return bitOf(defaults, bit) ? not(flipped) : flipped;
  }
  // Only rows drive what conditions read, and rows come before all gates.
  const holds = conditionsOn(aig, (bit) => (readBy(bit) ? wordBit(readBy(bit)!.bit) : inputs[bit.index]!));
  const carries = ({ from, when, gate }: Edge): Literal => {
    const open = !gate ? HIGH : gate.is ? high[gate.node.id]! : not(high[gate.node.id]!);
    return aig.all([high[from.id]!, holds(when), open]);
  };
  const clock = (stored: Literal, initial: boolean, next: Literal): void =>
    aig.setNext(stored, aig.mux(rst, initial ? HIGH : LOW, aig.mux(en, next, stored)));

  for (const node of graph.nodes) {
    if (isGate(node)) high[node.id] = aig[node.kind === 'join' ? 'all' : 'any'](node.edges.map(carries));
    else if (node.kind === 'flipFlop') high[node.id] = aig.flipFlop(node.initial);
    else {
      const digits = [...node.limit.toString(2)].reverse();
      const count = digits.map(() => aig.flipFlop());
      counts.set(node, count);
      high[node.id] = aig.all(count.map((bit, place) => (digits[place] === '1' ? bit : not(bit))));
    }
  }
  for (const node of graph.nodes) {
    if (node.kind === 'flipFlop') clock(high[node.id]!, node.initial, aig.any(node.edges.map(carries)));
  }
  for (const [{ edges, clear }, count] of counts) {
    const cleared = aig.any(clear.map(carries));
    let carry = aig.any(edges.map(carries));
    for (const bit of count) {
      clock(bit, false, aig.and(not(cleared), aig.xor(bit, carry)));
      carry = aig.and(bit, carry);
    }
  }

  return { word: Array.from({ length: wordWidth(graph) }, (_, bit) => wordBit(bit)), high, carries };
}

/** Conditions share operands, so each is translated once. */
export function conditionsOn(aig: Aig, literalOf: (bit: InputBit) => Literal): (condition: Condition) => Literal {
  const known = new Map<Condition, Literal>();
  const translate = (condition: Condition): Literal => {
    switch (condition.kind) {
      case 'constant':
        return condition.value ? HIGH : LOW;
      case 'input':
        return literalOf(condition);
      case 'compare':
        return holds(bitBlast(condition));
      case 'not':
        return not(holds(condition.operand));
      case 'and':
        return aig.all(condition.operands.map(holds));
      case 'or':
        return aig.any(condition.operands.map(holds));
    }
  };
  const holds = (condition: Condition): Literal => {
    if (!known.has(condition)) known.set(condition, translate(condition));
    return known.get(condition)!;
  };
  return holds;
}
