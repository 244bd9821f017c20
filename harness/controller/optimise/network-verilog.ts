import { ALL_ROWS, sumOfProducts } from '../../common/truth-table.js';
import type { RegisterVerilog } from '../verilog/registers.js';
import { anyOf, type FreshName, wrap } from '../verilog/syntax.js';
import type { Network } from './fsm.js';

/** A LUT network as Verilog, with the signal for each output. `keep` makes Yosys preserve the LUT boundaries. */
export function networkRegister(
  { flops, luts, outputs }: Network,
  inputs: readonly string[],
  name: FreshName,
): RegisterVerilog & { logic: string[]; outputs: string[] } {
  const states = flops.map((_, index) => name(`s${index}`));
  const gates = luts.map((_, index) => name(`g${index}`));
  const signals = [...inputs, ...states, ...gates];
  // Gates that depend on an input must come after the token gates that drive it.
  const late = new Set(inputs);
  const assignments = luts.map(({ fanins, table }, index) => {
    const [gate, operands] = [gates[index] as string, fanins.map((fanin) => signals[fanin] as string)];
    if (operands.some((operand) => late.has(operand))) late.add(gate);
    return { gate, text: `assign ${gate} = ${expression(table, operands)};` };
  });
  return {
    declarations: [
      ...declaration('reg', states),
      ...declaration('(* keep *) wire', gates),
      ...assignments.filter(({ gate }) => !late.has(gate)).map(({ text }) => text),
    ],
    logic: assignments.filter(({ gate }) => late.has(gate)).map(({ text }) => text),
    onReset: flops.map(({ initial }, index) => `${states[index]} <= 1'b${Number(initial)};`),
    onEnable: flops.map(({ next }, index) => `${states[index]} <= ${signals[next]};`),
    outputs: outputs.map((output) => signals[output] as string),
  };
}

const declaration = (kind: string, names: readonly string[]): string[] =>
  names.length > 0 ? [`${kind} ${wrap(names, ', ')};`] : [];

function expression(table: number, operands: readonly string[]): string {
  const { products, inverted } = sumOfProducts(table, table ^ ALL_ROWS, 4);
  const terms = products.map(({ support, positive }) => {
    const factors = operands.flatMap((operand, i) =>
      (support >> i) & 1 ? [`${(positive >> i) & 1 ? '' : '!'}${operand}`] : [],
    );
    return factors.join(' && ') || "1'b1";
  });
  return inverted ? `!(${anyOf(terms)})` : anyOf(terms);
}
