import { formatCondition } from '../spec/condition.js';
import { valueOf, type Ports } from '../spec/ports.js';
import { namesFor, type Module } from '../verilog/module.js';
import { bitsFor, clocked, codedRegister, concatenation, indent, literal } from '../verilog/syntax.js';
import { logicCase, logicRom, range, romWord, section } from '../verilog/syntax.js';
import { microcodeBody, microprogramOf, paysInBlockRam } from './microcode.js';
import { describeState, isMoore, mooreWord, type Branch, type StateTable } from './table.js';

/** The conventional controller of a table: an address register, next-address logic and a ROM. */
export function singleModule(table: StateTable, whole: Ports): Module {
  const program = table.states.every(isMoore) ? microprogramOf(table) : undefined;
  const fresh = namesFor(whole);
  const inRam = program && paysInBlockRam(table, program);
  const body = inRam ? microcodeBody(table, program, fresh) : logicBody(table, fresh);
  return { resources: table.resources, body, rows: table.states.length };
}

function logicBody({ states, resources }: StateTable, fresh: (wanted: string) => string): string[] {
  const width = bitsFor(states.length);
  const [address, next] = [fresh('address'), fresh('next_address')];
  const columnsOf = (prefix: string): { name: string; width: number }[] =>
    resources.map((resource) => ({ name: fresh(`${prefix}_${resource.name}`), width: resource.width }));
  const fields = (word: bigint): bigint[] => resources.map((resource) => valueOf(resource, word));
  const stored = states.some((state) => mooreWord(state) !== 0n) ? columnsOf('rom') : [];
  const decided = states.every(isMoore) ? [] : columnsOf('edge');

  const decision = [{ name: next, width }, ...decided];
  const target = concatenation(decision.map(({ name }) => name));
  const cases = states.flatMap((state, number) => {
    const take = ({ to, word }: Branch): string =>
      `${target} = ${romWord(decision, [to, ...fields(word ^ mooreWord(state))])};`;
    const label = `${literal(width, number)}:`;
    const arms = state.branches.map((branch) => ({ test: formatCondition(branch.when), action: take(branch) }));
    // The longest condition is the one that need not be written.
    const last = arms.reduce((longest, arm) => (arm.test.length > longest.test.length ? arm : longest));
    const tests = arms.filter((arm) => arm !== last).map(({ test, action }) => `if (${test}) ${action}`);
    if (tests.length === 0) return [`${label} ${last.action}`];
    return [label, ...indent([...tests, last.action].map((arm, index) => (index === 0 ? arm : `else ${arm}`)))];
  });

  const words = states.map((state, number) => ({
    address: number,
    values: fields(mooreWord(state)),
    comment: describeState(state),
  }));
  const outputs = resources.map((resource, index) => {
    const sources = [stored, decided].flatMap((columns) => columns[index]?.name ?? []);
    return `assign ${resource.name} = ${sources.join(' | ') || literal(resource.width, 0)};`;
  });
  return [
    ...section('One address for each state.', [codedRegister({ name: address, width })]),
    ...section(`The next address${decided.length > 0 ? ', and the outputs that depend on inputs' : ''}.`, [
      ...decision.map((column) => `reg ${range(column.width)}${column.name};`),
      ...logicCase(address, [...cases, `default: ${target} = ${romWord(decision, [])};`]),
      '',
      ...clocked([`${address} <= ${literal(width, 0)};`], [`${address} <= ${next};`]),
    ]),
    ...section('The ROM.', logicRom({ name: address, width }, stored, words)),
    ...section('Outputs.', outputs),
  ];
}
