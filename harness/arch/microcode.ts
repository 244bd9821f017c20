import { formatCondition, type Condition } from '../spec/condition.js';
import { valueOf, wordWidth } from '../spec/ports.js';
import { OpNames } from '../verilog/state-machine.js';
import { anyOf, bitsFor, concatenation, indent, literal, range, section, type FreshName } from '../verilog/syntax.js';
import { describeState, eitherOf, type Branch, type State, type StateTable } from './table.js';

/**
 * A Moore machine whose next-address logic is in the ROM too. A word points to a table that holds a word for each of
 * its successors, and names the tests whose results are the place in that table.
 */
interface Microprogram {
  /** For each low bit of the address, the conditions that a word can choose from. */
  readonly tests: readonly (readonly Condition[])[];
  /** For each state, where its table starts, and its tests, counted from 1. */
  readonly jumps: readonly { readonly base: number; readonly choices: readonly number[] }[];
  /** The state at each address. The last is that of reset. */
  readonly words: readonly number[];
}

/** What a block RAM is taken to be worth. The iCE40s have 80 to 240 logic cells for each. */
export const CELLS_PER_BRAM = 100;
/** A smaller machine stays in logic, whatever it would save. */
const FEWEST_STATES = 256;
/** About what a LUT holds of an irregular table, with the multiplexers behind it. */
const BITS_PER_LUT = 7;
/** What the largest iCE40s have to spare beside the test shell. */
const ROOM = { brams: 26, luts: 7000 };

export function microprogramOf({ states, guards }: StateTable): Microprogram {
  const bitsOf = ({ branches }: State): number => (branches.length === 1 ? 0 : bitsFor(branches.length));
  const tests: Map<number, { when: Condition; choice: number }>[] = [];
  const jumps: Microprogram['jumps'][number][] = [];
  const words: number[] = [];
  const tables = new Map<string, number>();
  // The largest tables come first, so each starts at a multiple of its size and an OR does for an addition.
  for (const [number, state] of [...states.entries()].sort(([, a], [, b]) => bitsOf(b) - bitsOf(a))) {
    const { branches } = state;
    const choices = Array.from({ length: bitsOf(state) }, (_, bit) => {
      const { when, guard } = eitherOf(
        guards,
        branches.filter((_, place) => (place >> bit) & 1),
      );
      const known = (tests[bit] ??= new Map<number, { when: Condition; choice: number }>());
      if (!known.has(guard)) known.set(guard, { when, choice: known.size + 1 });
      return known.get(guard)?.choice as number;
    });
    const key = branches.map(({ to }) => to).join();
    if (!tables.has(key)) {
      tables.set(key, words.length);
      for (let place = 0; place < 2 ** choices.length; place++)
        words.push(((branches[place] ?? branches[0]) as Branch).to);
    }
    jumps[number] = { base: tables.get(key) as number, choices };
  }
  return { tests: tests.map((known) => [...known.values()].map(({ when }) => when)), jumps, words: [...words, 0] };
}

export function paysInBlockRam(table: StateTable, { tests, words }: Microprogram): boolean {
  const { length } = table.states;
  const width = tests.reduce((sum, known) => sum + bitsFor(known.length + 1), wordWidth(table) + bitsFor(words.length));
  const shapes = [2, 4, 8, 16].map((bits) => Math.ceil(width / bits) * Math.ceil((words.length * bits) / 4096));
  const brams = Math.min(...shapes);
  const luts = (length * wordWidth(table) + words.length * bitsFor(length)) / BITS_PER_LUT;
  return length >= FEWEST_STATES && luts > brams * CELLS_PER_BRAM && (brams <= ROOM.brams || luts > ROOM.luts);
}

export function microcodeBody(table: StateTable, program: Microprogram, fresh: FreshName): string[] {
  const { tests, jumps, words } = program;
  const addressWidth = bitsFor(words.length);
  const [rom, base, place, next] = [fresh('rom'), fresh('base'), fresh('place'), fresh('next_address')];
  const choosers = tests.map((known, bit) => ({ name: fresh(`test${bit}`), width: bitsFor(known.length + 1), known }));
  const outputs = table.resources.map((resource) => ({ ...resource, resource, name: fresh(`rom_${resource.name}`) }));
  const columns = [...outputs, ...choosers, { name: base, width: addressWidth }];
  const width = columns.reduce((sum, column) => sum + column.width, 0);

  const ops = new OpNames(fresh);
  // One block for each word, as Yosys takes quadratic time over a long one.
  const contents = words.map((number, address) => {
    const [state, jump] = [table.states[number] as State, jumps[number]];
    const values = [
      ...outputs.map(({ resource }) => ops.constant(resource, valueOf(resource, (state.branches[0] as Branch).word))),
      ...choosers.map(({ width }, bit) => literal(width, jump?.choices[bit] ?? 0)),
      literal(addressWidth, jump?.base ?? 0),
    ];
    return `initial ${rom}[${address}] = ${concatenation(values)}; // ${describeState(state)}`;
  });
  const results = choosers.map(({ name, width, known }, bit) => {
    const terms = known.map(
      (when, index) => `${name} == ${literal(width, index + 1)} && ${formatCondition(when, 'and')}`,
    );
    return `assign ${place}[${bit}] = ${anyOf(terms)};`;
  });
  const spare = addressWidth - choosers.length;
  const target = concatenation(columns.map(({ name }) => name));
  return [
    ...section('Ops.', ops.declarations()),
    ...section("The present state's word, in the block RAM's own output register.", [
      ...columns.map((column) => `reg ${range(column.width)}${column.name};`),
      ...outputs.map(({ name, resource }) => `assign ${resource.name} = ${name};`),
    ]),
    ...section("A state's successors stand in a table at its base, and its tests give the place in that table.", [
      `wire ${range(addressWidth)}${place};`,
      `assign ${place}[${addressWidth - 1}:${choosers.length}] = ${literal(spare, 0)};`,
      ...results,
      `wire ${range(addressWidth)}${next} = rst ? ${literal(addressWidth, words.length - 1)} : ${base} | ${place};`,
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
