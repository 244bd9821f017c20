import { nodeOf, type Aig, type Literal } from './aig.js';

/** A binary AIGER file with all of an AIG's inputs, in order, and the logic on which `output` depends. */
export function writeAiger(aig: Aig, output: Literal): Uint8Array {
  const { flipFlops, gates } = aig.coneOf([output]);
  // The format numbers inputs first, then flip-flops, then gates.
  const order = [0, ...aig.inputs.map(nodeOf), ...[...flipFlops, ...gates].map(([node]) => node)];
  const numbers = new Map(order.map((node, index) => [node, index]));
  const renumber = (literal: Literal): number => 2 * numbers.get(nodeOf(literal))! + (literal & 1);

  const bytes: number[] = [];
  for (const [node, operands] of gates) {
    const [low, high] = operands.map(renumber).sort((a, b) => a - b) as [number, number];
    for (let delta of [renumber(2 * node) - high, high - low]) {
      for (; delta > 0x7f; delta >>= 7) bytes.push((delta & 0x7f) | 0x80);
      bytes.push(delta);
    }
  }
  const header = `aig ${order.length - 1} ${aig.inputs.length} ${flipFlops.length} 1 ${gates.length}`;
  const lines = [header, ...flipFlops.map(([, next]) => renumber(next)), renumber(output), ''];
  return Buffer.concat([Buffer.from(lines.join('\n')), Buffer.from(bytes)]);
}
