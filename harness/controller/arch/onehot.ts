import { groupBy } from '../../common/lists.js';
import { bitOf } from '../../vectors/ports.js';
import { type Resource, type SpecPorts, valueFrom } from '../spec/ports.js';
import { type ControllerModule, namesFor } from '../verilog/module.js';
import { OpNames } from '../verilog/op-names.js';
import { anyOf, bitSelect, clocked, noneOf, section } from '../verilog/syntax.js';
import { withCounters } from './counters.js';
import { labelStates } from './single.js';
import { describeState, type StateTable } from './table.js';

/** The conventional controller of a table, as FPGA tools would encode it: with a flip-flop for each state. */
export function oneHotModule({ states, resources, counters }: StateTable, whole: SpecPorts): ControllerModule {
  const fresh = namesFor(whole);
  const ops = new OpNames(fresh);
  const names = labelStates(states, fresh).map(({ name }) => name);
  const branches = states.flatMap(({ branches }, from) => branches.map((branch) => ({ ...branch, from })));
  const term = ({ from, when }: (typeof branches)[number]): string =>
    states[from]!.branches.length === 1 ? names[from]! : `${names[from]} && ${ops.condition(when, 'and')}`;

  const arrivals = groupBy(branches, ({ to }) => to);
  const next = names.map((name, state) => `${name} <= ${anyOf((arrivals.get(state) ?? []).map(term))};`);

  /** One state is always high, so a bit is the OR of those that set it or the NOR of the others, whichever are fewer. */
  function outputBit(resource: Resource, bit: number): string {
    const termsFor = (level: boolean): (() => string)[] =>
      states.flatMap((state, from) => {
        const giving = state.branches.filter(({ word }) => bitOf(valueFrom(resource, word), bit) === level);
        if (giving.length === state.branches.length) return [() => names[from]!];
        return giving.map((branch) => () => term({ ...branch, from }));
      });
    const [high, low] = [termsFor(true), termsFor(false)];
    // Only the terms that are written may name an op, as lint objects to an unused one.
    return high.length <= low.length ? anyOf(high.map((write) => write())) : noneOf(low.map((write) => write()));
  }
  const outputs = resources.flatMap((resource) =>
    Array.from(
      { length: resource.width },
      (_, bit) => `assign ${bitSelect(resource.name, resource.width, bit)} = ${outputBit(resource, bit)};`,
    ),
  );

  const onReset = names.map((name, state) => `${name} <= 1'b${Number(state === 0)};`);
  const declarations = states.map((state, index) => `reg ${names[index]}; // ${describeState(state)}`);
  const body = [
    ...section('Ops.', ops.takeDeclarations()),
    ...section('A flip-flop for each state, and the rows that are active in it.', declarations),
    ...section('The next state.', clocked(onReset, next)),
    ...section('Outputs.', outputs),
  ];
  return withCounters({ resources, body, rows: states.length }, counters);
}
