// A token graph as an AIG. It shares no code with the Verilog generators, whose output it is held against.
import { isGate, type Counter, type Edge, type TokenGraph } from '../../controller/graph/graph.js';
import { bitBlast } from '../../controller/spec/comparison.js';
import type { Condition } from '../../controller/spec/condition.js';
import { defaultWord, wordWidth } from '../../controller/spec/ports.js';
import { HIGH, LOW, not, type Aig, type AigInputs, type Literal } from '../../fpga/formal/aig.js';
import { bitOf } from '../../vectors/ports.js';

/** Adds a controller, and gives the bits of its control word. */
export function graphAig(aig: Aig, graph: TokenGraph, { rst, en, inputs }: AigInputs): Literal[] {
  const high: Literal[] = [];
  const counts = new Map<Counter, Literal[]>();
  const holds = conditionsOn(aig, inputs);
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

  const drivers = Array.from({ length: wordWidth(graph) }, (): Literal[] => []);
  for (const { id, word } of graph.nodes) {
    [...word.value.toString(2)].reverse().forEach((digit, bit) => digit === '1' && drivers[bit]!.push(high[id]!));
  }
  const defaults = defaultWord(graph);
  return drivers.map((literals, bit) => (bitOf(defaults, bit) ? not(aig.any(literals)) : aig.any(literals)));
}

/** Conditions share operands, so each is translated once. */
function conditionsOn(aig: Aig, inputs: readonly Literal[]): (condition: Condition) => Literal {
  const known = new Map<Condition, Literal>();
  const translate = (condition: Condition): Literal => {
    switch (condition.kind) {
      case 'constant':
        return condition.value ? HIGH : LOW;
      case 'input':
        return inputs[condition.index]!;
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
