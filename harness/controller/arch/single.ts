import { maskOf } from '../../vectors/ports.js';
import { type Condition, formatCondition } from '../spec/condition.js';
import type { Resource, SpecPorts } from '../spec/ports.js';
import { type ControllerModule, namesFor } from '../verilog/module.js';
import { OpNames } from '../verilog/op-names.js';
import {
  atDefaults,
  block,
  merged,
  stateCase,
  type StateLabel,
  stateName,
  stateRegister,
} from '../verilog/state-machine.js';
import { bitsFor, clocked, type FreshName, section } from '../verilog/syntax.js';
import { withCounters } from './counters.js';
import { belongsInBlockRam, buildMicroprogram, microcodeBody } from './microcode.js';
import { describeState, isMoore, type StateTable, type TableBranch, type TableState } from './table.js';

/** A state whose rows would give it a longer name is numbered instead. */
const MAX_NAME_LENGTH = 40;

/** The conventional controller of a table: an address register, next-address logic and a ROM. */
export function singleModule(table: StateTable, whole: SpecPorts): ControllerModule {
  const program = table.states.every(isMoore) ? buildMicroprogram(table) : undefined;
  const fresh = namesFor(whole);
  const inRam = program && belongsInBlockRam(table, program);
  const body = inRam ? microcodeBody(table, program, fresh) : logicBody(table, fresh);
  return withCounters({ resources: table.resources, body, rows: table.states.length }, table.counters);
}

export function labelStates(states: readonly TableState[], fresh: FreshName): StateLabel[] {
  return states.map((state, code) => {
    const name = stateName(state.active);
    return name.length > MAX_NAME_LENGTH
      ? { name: fresh(`S_${code}`), code, comment: describeState(state) }
      : { name: fresh(name), code };
  });
}

function logicBody({ states, resources }: StateTable, fresh: FreshName): string[] {
  const width = bitsFor(states.length);
  const [address, next] = [fresh('address'), fresh('next_address')];
  const labels = labelStates(states, fresh);
  const label = (number: number): string => labels[number]?.name as string;
  const ops = new OpNames(fresh);

  // A resource that has one value in all of a state's branches comes from the ROM. The branches set the others.
  const stored = states.map((state) => storedWord(state, resources));
  const mealyWord = ({ word }: TableBranch, from: number): bigint => word ^ (stored[from] as bigint);
  const variablesFor = (prefix: string, words: readonly bigint[]): Map<Resource, string> => {
    const bits = words.reduce((a, b) => a | b);
    return new Map(
      resources.filter((each) => bits & maskOf(each)).map((each) => [each, fresh(`${prefix}_${each.name}`)]),
    );
  };
  const moore = variablesFor('rom', stored);
  const mealy = variablesFor(
    'mealy',
    states.flatMap(({ branches }, from) => branches.map((branch) => mealyWord(branch, from))),
  );

  const transitions = stateCase(
    address,
    [{ name: next, width, otherwise: label(0) }, ...atDefaults(mealy, ops)],
    states.map(({ branches }, from) => [
      label(from),
      ifChain(branches, ops, (branch) => [
        ...(branch.to === 0 ? [] : [`${next} = ${label(branch.to)};`]),
        ...ops.assignments(mealy, mealyWord(branch, from)),
      ]),
    ]),
  );
  const rom = stateCase(
    address,
    atDefaults(moore, ops),
    stored.map((word, number) => [label(number), ops.assignments(moore, word)]),
  );
  const outputs = resources.map((resource) => {
    const sources = [moore, mealy].flatMap((variables) => variables.get(resource) ?? []);
    return `assign ${resource.name} = ${merged(resource, sources, ops)};`;
  });
  return [
    ...section('Ops.', ops.takeDeclarations()),
    ...section(
      'One address for each state, named for the rows that are active in it.',
      stateRegister({ name: address, width }, labels),
    ),
    ...section(`The next address${mealy.size > 0 ? ', and the outputs that depend on inputs' : ''}.`, [
      ...transitions,
      '',
      ...clocked([`${address} <= ${label(0)};`], [`${address} <= ${next};`]),
    ]),
    ...section('The ROM.', rom),
    ...section('Outputs.', outputs),
  ];
}

/** The values of the resources that do not depend on the inputs in a state. */
function storedWord({ branches }: TableState, resources: readonly Resource[]): bigint {
  const { word } = branches[0] as TableBranch;
  const varying = branches.reduce((bits, branch) => bits | (branch.word ^ word), 0n);
  return resources.map(maskOf).reduce((stored, mask) => (varying & mask ? stored & ~mask : stored), word);
}

/** Exactly one branch holds, so one needs no test: one that does nothing, or else that with the longest condition. */
function ifChain(
  branches: readonly TableBranch[],
  ops: OpNames,
  statementsOf: (branch: TableBranch) => string[],
): string[] {
  const arms = branches.map((branch) => ({ when: branch.when, statements: statementsOf(branch) }));
  const length = ({ when }: { when: Condition }): number => formatCondition(when).length;
  const last =
    arms.find(({ statements }) => statements.length === 0) ??
    arms.reduce((longest, arm) => (length(arm) > length(longest) ? arm : longest));
  if (arms.length === 1) return last.statements;
  const tests = arms
    .filter((arm) => arm !== last)
    .map(({ when, statements }, index) => block(`${index > 0 ? 'else ' : ''}if (${ops.condition(when)})`, statements));
  if (last.statements.length > 0) tests.push(block('else', last.statements));
  return [tests.join('\n').replace(/^end\nelse/gm, 'end else')];
}
