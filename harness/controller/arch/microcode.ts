// A microprogrammed sequencer with multiway branching, for a Moore machine in block RAM. Each word holds the outputs,
// the base address of a dispatch table, and selects for the conditions whose values are the offset into it.
import type { Condition } from '../spec/condition.js';
import { valueFrom, wordWidth } from '../spec/ports.js';
import { OpNames } from '../verilog/op-names.js';
import { anyOf, bitsFor, concatenation, indent, literal, range, section, type FreshName } from '../verilog/syntax.js';
import { BITS_PER_LUT, CAPACITY, CELLS_PER_BRAM, bramsFor } from './cost-model.js';
import { describeState, uniteGuards, type TableBranch, type TableState, type StateTable } from './table.js';

interface Microprogram {
  /** For each low bit of the address, the conditions that a word can choose from. */
  readonly tests: readonly (readonly Condition[])[];
  /** For each state, the base of its dispatch table, and the test selected for each offset bit (0 for none). */
  readonly jumps: readonly { readonly base: number; readonly choices: readonly number[] }[];
  /** The state at each address. The last is that of reset. */
  readonly words: readonly number[];
}

/** A smaller machine stays in logic, whatever it would save. */
const MIN_STATES = 256;

export function buildMicroprogram({ states, guards }: StateTable): Microprogram {
  const bitsOf = ({ branches }: TableState): number => (branches.length === 1 ? 0 : bitsFor(branches.length));
  const tests: Map<number, { when: Condition; choice: number }>[] = [];
  const jumps: Microprogram['jumps'][number][] = [];
  const words: number[] = [];
  const tables = new Map<string, number>();
  // The largest tables come first, so each is aligned to its size and the offset can be ORed in.
  for (const [number, state] of [...states.entries()].sort(([, a], [, b]) => bitsOf(b) - bitsOf(a))) {
    const { branches } = state;
    const choices = Array.from({ length: bitsOf(state) }, (_, bit) => {
      const { when, guard } = uniteGuards(
        guards,
        branches.filter((_, offset) => (offset >> bit) & 1),
      );
      const known = (tests[bit] ??= new Map<number, { when: Condition; choice: number }>());
      if (!known.has(guard)) known.set(guard, { when, choice: known.size + 1 });
      return known.get(guard)?.choice as number;
    });
    const key = branches.map(({ to }) => to).join();
    if (!tables.has(key)) {
      tables.set(key, words.length);
      for (let offset = 0; offset < 2 ** choices.length; offset++)
        words.push(((branches[offset] ?? branches[0]) as TableBranch).to);
    }
    jumps[number] = { base: tables.get(key) as number, choices };
  }
  return { tests: tests.map((known) => [...known.values()].map(({ when }) => when)), jumps, words: [...words, 0] };
}

export function belongsInBlockRam(table: StateTable, { tests, words }: Microprogram): boolean {
  const { length } = table.states;
  const width = tests.reduce((sum, known) => sum + bitsFor(known.length + 1), wordWidth(table) + bitsFor(words.length));
  const brams = bramsFor(words.length, width);
  const luts = (length * wordWidth(table) + words.length * bitsFor(length)) / BITS_PER_LUT;
  return length >= MIN_STATES && luts > brams * CELLS_PER_BRAM && (brams <= CAPACITY.brams || luts > CAPACITY.luts);
}

export function microcodeBody(table: StateTable, program: Microprogram, fresh: FreshName): string[] {
  const { tests, jumps, words } = program;
  const addressWidth = bitsFor(words.length);
  const [rom, base, offset, next] = [fresh('rom'), fresh('base'), fresh('offset'), fresh('next_address')];
  const selects = tests.map((known, bit) => ({ name: fresh(`test${bit}`), width: bitsFor(known.length + 1), known }));
  const outputs = table.resources.map((resource) => ({ ...resource, resource, name: fresh(`rom_${resource.name}`) }));
  const columns = [...outputs, ...selects, { name: base, width: addressWidth }];
  const width = columns.reduce((sum, column) => sum + column.width, 0);

  const ops = new OpNames(fresh);
  // One block for each word, as Yosys takes quadratic time over a long one.
  const contents = words.map((number, address) => {
    const [state, jump] = [table.states[number] as TableState, jumps[number]];
    const values = [
      ...outputs.map(({ resource }) =>
        ops.constant(resource, valueFrom(resource, (state.branches[0] as TableBranch).word)),
      ),
      ...selects.map(({ width }, bit) => literal(width, jump?.choices[bit] ?? 0)),
      literal(addressWidth, jump?.base ?? 0),
    ];
    return `initial ${rom}[${address}] = ${concatenation(values)}; // ${describeState(state)}`;
  });
  const results = selects.map(({ name, width, known }, bit) => {
    const terms = known.map(
      (when, index) => `${name} == ${literal(width, index + 1)} && ${ops.condition(when, 'and')}`,
    );
    return `assign ${offset}[${bit}] = ${anyOf(terms)};`;
  });
  const spare = addressWidth - selects.length;
  const target = concatenation(columns.map(({ name }) => name));
  return [
    ...section('Ops.', ops.takeDeclarations()),
    ...section("The present state's word, in the block RAM's own output register.", [
      ...columns.map((column) => `reg ${range(column.width)}${column.name};`),
      ...outputs.map(({ name, resource }) => `assign ${resource.name} = ${name};`),
    ]),
    ...section("A state's successors are in a table at its base, and its tests give the offset into that table.", [
      `wire ${range(addressWidth)}${offset};`,
      `assign ${offset}[${addressWidth - 1}:${selects.length}] = ${literal(spare, 0)};`,
      ...results,
      `wire ${range(addressWidth)}${next} = rst ? ${literal(addressWidth, words.length - 1)} : ${base} | ${offset};`,
    ]),
    ...section('The ROM is read one cycle ahead, during reset too.', [
      `(* rom_style = "block" *) reg ${range(width)}${rom} [0:${words.length - 1}];`,
      'always @(posedge clk)',
      ...indent([`if (rst || en) ${target} <= ${rom}[${next}];`]),
      '',
      ...contents,
    ]),
  ];
}
