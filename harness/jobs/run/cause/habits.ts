// The ways of writing Verilog that a simulator and synthesis read differently, as far as they concern a signal.

import { formatPosition, type Position } from '../../../common/errors.js';
import { partsOf } from '../../../fpga/closed-loop.js';
import type { Dut } from '../../../fpga/dut.js';
import type { Signal } from '../../../fpga/inside/signals.js';
import { listFindings, REMEDIES, type Finding } from '../../../fpga/user/lint.js';
import { isUserModule } from '../../../fpga/user/load.js';
import { localName, Statements, type Assignment, type Item } from '../../../fpga/user/statements.js';

export interface Habit {
  readonly at: Position;
  /** How the two differ, and the remedy. */
  readonly text: string;
  /** Set if it is common in designs that work. */
  readonly isOftenHarmless?: boolean;
  /** Set if it changes only what other signals take from this one. */
  readonly isInReaders?: boolean;
}

const KINDS = Object.keys(REMEDIES);
const REGION_END = /`endif|translate_on/;

export class Habits {
  private readonly statements: Statements;
  private readonly findings: (Finding & { readonly file: string })[];

  constructor(dut: Dut) {
    const modules = partsOf(dut).filter(isUserModule);
    const files = modules.flatMap(({ files }) => files.filter(({ kind }) => kind !== 'data'));
    const macros = modules.flatMap(({ options }) => Object.keys(options.defines ?? {}));
    this.statements = new Statements(files);
    this.findings = listFindings(files, macros)
      .flatMap((findings, index) => findings.map((finding) => ({ ...finding, file: files[index]!.path })))
      .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
  }

  /** The lines that give a signal its values while the design runs. */
  listAssignedLines(signal: Signal): number[] {
    const isFirstValue = ({ kind }: Item): boolean =>
      signal.kind !== 'net' && (kind === 'initial' || kind === 'variable');
    return [...new Set(this.listAssignments(signal).flatMap(({ item, line }) => (isFirstValue(item) ? [] : line)))];
  }

  /** `isConstant` says that no other signal feeds it. */
  list(signal: Signal, isConstant: () => boolean): Habit[] {
    const { at, kind } = signal;
    if (!at) return [];
    const [name, items, assignments] = [
      localName(signal.name),
      this.statements.listItems(at),
      this.listAssignments(signal),
    ];
    const habits: Habit[] = [];
    const add = (where: { line: number } | undefined | false, text: string, traits = {}): void => {
      if (where) habits.push({ at: { file: at.file, line: where.line }, text, ...traits });
    };

    const blocking = assignments.filter(({ item, isBlocking }) => item.kind === 'clocked' && isBlocking);
    add(
      blocking.find((one) => assignments.some(({ item, isBlocking }) => item === one.item && !isBlocking)),
      `${name} is assigned with both <= and = in one block. In a simulator the <= takes effect last, and in Yosys the = does. Use <= for both.`,
    );
    add(
      kind === 'register' && blocking[0],
      `${name} is assigned with = at a clock edge, and another block reads it. A simulator may show that block the new value, and synthesis gives it the old one. Use <=.`,
      { isInReaders: true },
    );
    add(
      kind === 'net' &&
        assignments.length === 1 &&
        assignments[0]!.item.kind === 'variable' &&
        !isConstant() &&
        assignments[0],
      `${name} gets its value in its declaration. A simulator works that out once, at time 0, and synthesis all the time. Use assign, or declare a wire.`,
    );
    const isLoaded = items.some(({ words }) =>
      words.some(
        (word, index) => word.startsWith('$readmem') && words.slice(index, words.indexOf(';', index)).includes(name),
      ),
    );
    add(
      isLoaded && assignments.find(({ item }) => item.kind === 'initial'),
      `${name} is filled by assignments and by $readmem. A simulator does them in their order, and in Yosys the assignments win. Put all words in the file, or fill only those that it leaves out.`,
    );
    for (const finding of this.findings.filter((each) => this.concerns(each, signal))) {
      const isOftenHarmless = KINDS.indexOf(finding.kind) >= KINDS.indexOf('uses of casex');
      add(finding, `${finding.cause} ${REMEDIES[finding.kind]}`.trim(), { isOftenHarmless });
    }
    return habits;
  }

  /** Whether two signals are assigned in one always block, which no race can part. */
  shareBlock(a: Signal, b: Signal): boolean {
    return this.listAssignments(a).some(({ item }) => this.listAssignments(b).some((other) => other.item === item));
  }

  /** Whether a warning on a line can be about one of some signals. One on a line outside the design can. */
  canConcern(warning: string, signals: readonly Signal[], all: readonly Signal[]): boolean {
    const [, file = '', line, text = ''] = /^(.+?):(\d+): (.*)/.exec(warning) ?? [];
    if (!this.statements.files.some(({ path }) => path === file)) return true;
    const place = { file, line: Number(line) };
    const finding = this.findings.find((each) => each.file === file && each.line === place.line && each.cause === text);
    const words = new Set(finding ? [] : text.split(/[\s,"]+/).map((word) => localName(word.replace(/\.$/, ''))));
    const isNamed = ({ name }: Signal): boolean => words.has(localName(name)) && localName(name) !== 'a';
    if (all.some(isNamed)) return signals.some(isNamed);
    return signals.some((signal) => this.concerns(finding ?? place, signal));
  }

  private listAssignments({ name, at }: Signal): (Assignment & { item: Item })[] {
    const local = localName(name);
    return (at ? this.statements.listItems(at) : []).flatMap((item) =>
      item.assignments.filter((assignment) => assignment.name === local).map((assignment) => ({ ...assignment, item })),
    );
  }

  /** A line concerns what it assigns, or else what its statement does, or else what it mentions. */
  private concerns(
    { file, line, kind }: { file: string; line: number; kind?: Finding['kind'] },
    { name, at }: Signal,
  ): boolean {
    const items = this.statements.listItems({ file, line });
    if (at?.file !== file || (this.statements.listItems(at) !== items && items.length > 0)) return false;
    const lines = this.statements.files
      .find(({ path }) => path === file)!
      .text.split('\n')
      .slice(line - 1);
    const isRegion = kind === 'tests of synthesis macros' || kind === 'uses of translate_off';
    const text = lines.slice(0, isRegion ? lines.findIndex((each) => REGION_END.test(each)) + 1 || undefined : 1);
    // A constant that differs can change any signal.
    if (isRegion && text.some((each) => /\b(?:localparam|parameter|define)\b/.test(each))) return true;
    const isOnLines = (assignment: Assignment): boolean =>
      assignment.line >= line && assignment.line < line + text.length;
    const around = items
      .filter(({ firstLine, lastLine }) => firstLine <= line && line <= lastLine)
      .flatMap(({ assignments }) => assignments);
    const onLines = items.flatMap(({ assignments }) => assignments.filter(isOnLines));
    const isOfBlock = kind === 'incomplete sensitivity lists' || (onLines.length === 0 && !isRegion);
    const assigned = isOfBlock ? around : onLines;
    if (assigned.length > 0 || isRegion) return assigned.some((assignment) => assignment.name === localName(name));
    return text[0]!.split(/[^\w$]+/).includes(localName(name));
  }
}

export const formatHabit = ({ at, text }: Habit): string => `${formatPosition(at)}: ${text}`;
