import { groupBy } from '../common/lists.js';
import { version } from '../common/package.js';
import { AsciiBuffer, literal, type Literal } from '../common/text/ascii-buffer.js';
import type { ControlPort, Port } from './ports.js';
import type { Reference, RowLabel } from './reference.js';
import { tracedControls, controlLevel, type CycleRecord, type TraceFormat } from './trace.js';
import { Bus, Variable } from './vcd/variables.js';

/** Nanoseconds to a cycle, so that the time in a viewer is ten times the cycle's number. */
const PERIOD = 10;
const FIXED_NAMES = [
  'clk',
  'run_start',
  'cycle',
  'mismatch',
  'inputs',
  'expected',
  'actual',
  'rows',
  'source',
  'replay_differs',
];
const BOARDS = { virtual: 'the virtual board, a simulation', serial: 'a board on a serial port' };

const INSIDE = "The scope source comes from the host's replay of the design, and not from the board.";

const [TIME, DUMP_ENDS] = [literal('#'), literal('$end\n')];

/** The signals inside a design, which no board shows. They come from a replay on the host. */
export interface InnerSignals {
  /** Each name is a path. A sole clock shows as the dump's own. */
  readonly signals: readonly { readonly name: string; readonly width: number; readonly isClock: boolean }[];
  /** Replays a cycle, and gives `write` the signals that may have changed. Says whether the outputs are the board's. */
  step(cycle: CycleRecord, write: (signal: number, digits: string) => void): boolean;
  /** A sentence on the cycles so far. */
  describe(): string;
}

/** A value change dump (IEEE 1364, clause 18). With a `target` it has the board's outputs beside the reference's. */
export function traceVcd(
  { ports, rows: labels }: Pick<Reference, 'ports' | 'rows'>,
  target?: keyof typeof BOARDS,
  inside?: InnerSignals,
): TraceFormat {
  const text = new AsciiBuffer();
  let count = 0;
  const variable = (name: string, width = 1): Variable => new Variable(name, width, codeOf(count++), text);
  const bus = (fields: readonly Port[]): Bus =>
    new Bus(
      fields,
      fields.map(({ name, width }) => variable(name, width)),
    );

  const [clk, start, number, mismatch] = [
    variable('clk'),
    variable('run_start'),
    variable('cycle', 64),
    variable('mismatch'),
  ];
  const inputs = bus(ports.inputs);
  const expected = bus(ports.outputs);
  const actual = bus(target ? ports.outputs : []);
  const rows = rowNames(labels).map((name) => variable(name));
  const inner = (inside?.signals ?? []).map(({ name, width, isClock }) => ({
    path: name.split('.'),
    line: new Variable(name.split('.').at(-1)!, width, isClock ? clk.code : codeOf(count++), text),
    digits: isClock ? undefined : '',
  }));
  const differs = inside && target && variable('replay_differs');
  const scopes = { inputs: inputs.variables, expected: expected.variables, actual: actual.variables, rows };
  let controls: { readonly port: ControlPort; readonly line: Variable }[] | undefined;

  const header = (): string =>
    [
      `$version mtrom ${version} $end`,
      `$comment One cycle is ${PERIOD} ns here, whatever the real clock.${target ? ` Actual is ${BOARDS[target]}.` : ''} $end`,
      ...(inside ? [`$comment ${INSIDE} $end`] : []),
      '$timescale 1 ns $end',
      `$scope module ${identifier(ports.name)} $end`,
      ...[clk, ...(controls ?? []).map(({ line }) => line), start, number, ...(target ? [mismatch] : [])].map(declare),
      ...Object.entries(scopes).flatMap(([name, variables]) => scope(name, variables)),
      ...(differs ? [declare(differs)] : []),
      ...(inside ? nestedScope('source', inner, 0) : []),
      '$upscope $end',
      '$enddefinitions $end\n',
    ].join('\n');

  /** In cycles. */
  let time: number | undefined;
  let rowsBefore = labels;
  const lastActiveAt = new Float64Array(labels.length).fill(-1);
  const [rises, falls] = [literal(`0\n1${clk.code}\n`), literal(`5\n0${clk.code}\n`)];

  /** With a period of ten, a time is a count of cycles and one more digit, with which `edge` starts. */
  function clockEdge(cycles: number, edge: Literal): void {
    text.append(TIME);
    if (cycles > 0) text.decimal(cycles);
    text.append(edge);
  }

  function writeRows(active: readonly RowLabel[], at: number): void {
    for (let row = 0; row < active.length; row++) lastActiveAt[active[row]!.index] = at;
    for (let row = 0; row < rowsBefore.length; row++) {
      const { index } = rowsBefore[row]!;
      if (lastActiveAt[index] !== at) rows[index]!.set(0);
    }
    for (let row = 0; row < active.length; row++) rows[active[row]!.index]!.set(1);
    rowsBefore = active;
  }

  function writeInner(signal: number, digits: string): void {
    const own = inner[signal]!;
    if (own.digits !== undefined && own.digits !== digits) own.line.writeDigits((own.digits = digits));
  }

  function writeCycle(now: CycleRecord): void {
    const isFirst = time === undefined;
    time ??= now.cycle;
    clockEdge(time, isFirst ? literal(`0\n$dumpvars\n1${clk.code}\n`) : rises);
    number.set(now.cycle);
    start.set(now.cycle === 0 ? 1 : 0);
    if (target) mismatch.set((now.actual ?? now.expected) === now.expected ? 0 : 1);
    for (const { port, line } of controls ?? []) line.set(controlLevel(port, now) ? 1 : 0);
    inputs.set(now.inputs);
    expected.set(now.expected);
    actual.set(now.actual);
    if (isFirst || now.rows !== rowsBefore) writeRows(now.rows, time);
    const agrees = inside?.step(now, writeInner);
    differs?.set(agrees ? 0 : 1);
    if (isFirst) text.append(DUMP_ENDS);
    clockEdge(time++, falls);
  }

  function body(cycles: readonly CycleRecord[]): string {
    const started = controls !== undefined;
    controls ??= tracedControls(ports, cycles[0]).map((port) => ({ port, line: variable(controlName(port)) }));
    for (const cycle of cycles) writeCycle(cycle);
    return (started ? '' : header()) + text.take();
  }
  const closing = (): string => (differs ? `$comment ${inside.describe()} $end\n` : '');
  return { body, footer: () => `${closing()}#${PERIOD * (time ?? 0)}\n` };
}

function scope(name: string, variables: readonly Variable[]): string[] {
  return variables.length === 0 ? [] : [`$scope module ${name} $end`, ...variables.map(declare), '$upscope $end'];
}

function nestedScope(name: string, members: readonly { path: string[]; line: Variable }[], depth: number): string[] {
  const byScope = groupBy(members, ({ path }) => (depth < path.length - 1 ? path[depth] : undefined));
  const lines = [...byScope].flatMap(([below, own]) =>
    below === undefined ? own.map(({ line }) => declare(line)) : nestedScope(below, own, depth + 1),
  );
  return [`$scope module ${identifier(name)} $end`, ...lines, '$upscope $end'];
}

function declare({ name, width, code }: Variable): string {
  return `$var wire ${width} ${code} ${identifier(name)}${width > 1 ? ` [${width - 1}:0]` : ''} $end`;
}

/** Any other name is escaped as in Verilog, so that no reader takes a part of it for a keyword, a range or a scope. */
function identifier(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `\\${name.replace(/^\\/, '').replace(/[\s\p{Cc}]/gu, '_') || '_'}`;
}

/** The module's name for its reset or enable, unless the dump uses that name for something else. */
function controlName({ control, name, activeLow }: ControlPort): string {
  return FIXED_NAMES.includes(name) ? `${control}${activeLow ? '_n' : ''}` : name;
}

/** Letters alone, since some readers take a code that starts with $ or # for a keyword or a time. */
function codeOf(index: number): string {
  return String.fromCharCode(65 + (index % 26)) + (index >= 26 ? codeOf(Math.floor(index / 26)) : '');
}

/** Turns the rows' names, which may be any text, into distinct identifiers. */
function rowNames(rows: readonly RowLabel[]): string[] {
  const taken = new Set<string>();
  return rows.map((row) => {
    let name = row.name.replace(/\W+/g, '_').replace(/^(?=\d|$)/, '_');
    while (taken.has(name)) name += `_${row.index}`;
    taken.add(name);
    return name;
  });
}
