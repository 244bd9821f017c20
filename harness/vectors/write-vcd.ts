import { version } from '../common/package.js';
import { AsciiBuffer } from '../common/text/ascii-buffer.js';
import { portSplitter } from './lanes.js';
import type { ControlPort, Port } from './ports.js';
import type { Reference, RowLabel } from './reference.js';
import { controlsOf, levelOf, type CycleRecord, type TraceFormat } from './trace.js';

/** Nanoseconds to a cycle, so that the time in a viewer is ten times the cycle's number. */
const PERIOD = 10;
const FIXED_NAMES = ['clk', 'run_start', 'cycle', 'mismatch', 'inputs', 'expected', 'actual', 'rows'];
const BOARDS = { virtual: 'the virtual board, a simulation', serial: 'a board on a serial port' };

/** A variable of the dump, which writes its value whenever that changes. */
class Signal {
  private value: number | bigint | 'x' | undefined;
  private readonly ending: string;

  constructor(
    readonly name: string,
    readonly width: number,
    readonly code: string,
    private readonly text: AsciiBuffer,
  ) {
    this.ending = `${width === 1 ? '' : ' '}${code}\n`;
  }

  set(value: number | bigint | 'x'): void {
    if (value === this.value) return;
    this.value = value;
    if (this.width > 1) this.text.text('b');
    if (value === 'x') this.text.text(value);
    else this.text.binary(value);
    this.text.text(this.ending);
  }
}

/** Signals that are parts of one number. */
class Bus {
  private readonly split: ReturnType<typeof portSplitter>;

  constructor(
    ports: readonly Port[],
    readonly signals: readonly Signal[],
  ) {
    this.split = portSplitter(ports);
  }

  set(bits: bigint | undefined): void {
    const values = bits === undefined ? undefined : this.split(bits);
    for (let index = 0; index < this.signals.length; index++) this.signals[index]!.set(values?.[index] ?? 'x');
  }
}

/** A value change dump (IEEE 1364, clause 18). With a `target` it has the board's outputs beside the reference's. */
export function traceVcd(
  { ports, rows: labels }: Pick<Reference, 'ports' | 'rows'>,
  target?: keyof typeof BOARDS,
): TraceFormat {
  const text = new AsciiBuffer();
  let count = 0;
  const signal = (name: string, width = 1): Signal => new Signal(name, width, codeOf(count++), text);
  const bus = (fields: readonly Port[]): Bus =>
    new Bus(
      fields,
      fields.map(({ name, width }) => signal(name, width)),
    );

  const [clk, start, number, mismatch] = [signal('clk'), signal('run_start'), signal('cycle', 64), signal('mismatch')];
  const inputs = bus(ports.inputs);
  const expected = bus(ports.outputs);
  const actual = bus(target ? ports.outputs : []);
  const rows = rowNames(labels).map((name) => signal(name));
  const scopes = { inputs: inputs.signals, expected: expected.signals, actual: actual.signals, rows };
  let controls: { readonly port: ControlPort; readonly line: Signal }[] | undefined;

  const header = (): string =>
    [
      `$version mtrom ${version} $end`,
      `$comment One cycle is ${PERIOD} ns here, whatever the real clock.${target ? ` Actual is ${BOARDS[target]}.` : ''} $end`,
      '$timescale 1 ns $end',
      `$scope module ${identifier(ports.name)} $end`,
      ...[clk, ...(controls ?? []).map(({ line }) => line), start, number, ...(target ? [mismatch] : [])].map(declare),
      ...Object.entries(scopes).flatMap(([name, signals]) => scope(name, signals)),
      '$upscope $end',
      '$enddefinitions $end\n',
    ].join('\n');

  let time: number | undefined;
  let rowsBefore = labels;
  const lastActiveAt = new Float64Array(labels.length).fill(-1);

  function clockEdge(at: number, level: number, opening = ''): void {
    text.text('#');
    text.decimal(at);
    text.text('\n');
    text.text(opening);
    clk.set(level);
  }

  function writeCycle(now: CycleRecord): void {
    const isFirst = time === undefined;
    time ??= now.cycle * PERIOD;
    clockEdge(time, 1, isFirst ? '$dumpvars\n' : '');
    number.set(now.cycle);
    start.set(now.cycle === 0 ? 1 : 0);
    if (target) mismatch.set((now.actual ?? now.expected) === now.expected ? 0 : 1);
    for (const { port, line } of controls ?? []) line.set(levelOf(port, now) ? 1 : 0);
    inputs.set(now.inputs);
    expected.set(now.expected);
    actual.set(now.actual);
    for (const { index } of now.rows) lastActiveAt[index] = time;
    for (const { index } of rowsBefore) if (lastActiveAt[index] !== time) rows[index]!.set(0);
    for (const { index } of now.rows) rows[index]!.set(1);
    if (isFirst) text.text('$end\n');
    clockEdge(time + PERIOD / 2, 0);
    rowsBefore = now.rows;
    time += PERIOD;
  }

  function body(cycles: readonly CycleRecord[]): string {
    const started = controls !== undefined;
    controls ??= controlsOf(ports, cycles[0]).map((port) => ({ port, line: signal(controlName(port)) }));
    for (const cycle of cycles) writeCycle(cycle);
    return (started ? '' : header()) + text.take();
  }
  return { body, footer: () => `#${time ?? 0}\n` };
}

function scope(name: string, signals: readonly Signal[]): string[] {
  return signals.length === 0 ? [] : [`$scope module ${name} $end`, ...signals.map(declare), '$upscope $end'];
}

function declare({ name, width, code }: Signal): string {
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
