import { version } from '../common/package.js';
import { maskOf, valueOf, type ControlPort, type Port } from './ports.js';
import type { Reference, RowLabel } from './reference.js';
import { controlsOf, type CycleRecord, type TraceFormat } from './trace.js';

/** Nanoseconds to a cycle, so that the time in a viewer is ten times the cycle's number. */
const PERIOD = 10;
const FIXED_NAMES = ['clk', 'run_start', 'cycle', 'mismatch', 'inputs', 'expected', 'actual', 'rows'];
const BOARDS = { virtual: 'the virtual board, a simulation', serial: 'a board on a serial port' };

interface Signal {
  readonly name: string;
  readonly width: number;
  readonly code: string;
}

/** Signals that are parts of one number. */
type Bus = readonly (Signal & { readonly mask: bigint; readonly field: Port })[];

/** A value change dump (IEEE 1364, clause 18). With a `target` it has the board's outputs beside the reference's. */
export function traceVcd(
  { ports, rows: labels }: Pick<Reference, 'ports' | 'rows'>,
  target?: keyof typeof BOARDS,
): TraceFormat {
  let count = 0;
  const signal = (name: string, width = 1): Signal => ({ name, width, code: codeOf(count++) });
  const bus = (fields: readonly Port[]): Bus =>
    fields.map((field) => ({ ...signal(field.name, field.width), field, mask: maskOf(field) }));

  const [clk, start, number, mismatch] = [signal('clk'), signal('run_start'), signal('cycle', 64), signal('mismatch')];
  const inputs = bus(ports.inputs);
  const expected = bus(ports.outputs);
  const actual = target ? bus(ports.outputs) : [];
  const rows = rowNames(labels).map((name) => signal(name));

  let controls: (ReturnType<typeof controlsOf>[number] & Signal)[] | undefined;

  const header = (): string =>
    [
      `$version mtrom ${version} $end`,
      `$comment One cycle is ${PERIOD} ns here, whatever the real clock.${target ? ` Actual is ${BOARDS[target]}.` : ''} $end`,
      '$timescale 1 ns $end',
      `$scope module ${identifier(ports.name)} $end`,
      ...[clk, ...(controls ?? []), start, number, ...(target ? [mismatch] : [])].map(declare),
      ...Object.entries({ inputs, expected, actual, rows }).flatMap(([name, signals]) => scope(name, signals)),
      '$upscope $end',
      '$enddefinitions $end\n',
    ].join('\n');

  let time: number | undefined;
  let previous: CycleRecord | undefined;
  const flag = (flagged: Signal, test: (cycle: CycleRecord) => boolean, now: CycleRecord): string =>
    previous && test(previous) === test(now) ? '' : change(flagged, Number(test(now)));

  function cycleText(now: CycleRecord): string {
    time ??= now.cycle * PERIOD;
    const changes =
      change(clk, 1) +
      change(number, now.cycle) +
      flag(start, ({ cycle }) => cycle === 0, now) +
      (target ? flag(mismatch, (cycle) => (cycle.actual ?? cycle.expected) !== cycle.expected, now) : '') +
      (controls ?? [])
        .map((line) => flag(line, (cycle) => (cycle[line.control] ?? line.control === 'en') !== line.activeLow, now))
        .join('') +
      busChanges(inputs, previous?.inputs, now.inputs) +
      busChanges(expected, previous?.expected, now.expected) +
      busChanges(actual, previous?.actual, now.actual) +
      rowChanges(rows, previous?.rows ?? labels, now.rows, !previous);
    const text = `#${time}\n${previous ? changes : `$dumpvars\n${changes}$end\n`}#${time + PERIOD / 2}\n${change(clk, 0)}`;
    previous = now;
    time += PERIOD;
    return text;
  }

  function body(cycles: readonly CycleRecord[]): string {
    const started = controls !== undefined;
    controls ??= controlsOf(ports, cycles[0]).map((control) => ({ ...control, ...signal(controlName(control)) }));
    return (started ? '' : header()) + cycles.map(cycleText).join('');
  }
  return { body, footer: () => `#${time ?? 0}\n` };
}

function busChanges(bus: Bus, before: bigint | undefined, now: bigint | undefined): string {
  if (now === before) return '';
  if (now === undefined) return bus.map((signal) => change(signal, 'x')).join('');
  const changed = before === undefined ? bus : bus.filter(({ mask }) => ((before ^ now) & mask) !== 0n);
  return changed.map((signal) => change(signal, valueOf(signal.field, now))).join('');
}

function rowChanges(
  signals: readonly Signal[],
  before: readonly RowLabel[],
  now: readonly RowLabel[],
  all: boolean,
): string {
  const [was, is] = [new Set(before), new Set(now)];
  const changed = [...before.filter((row) => !is.has(row)), ...now.filter((row) => all || !was.has(row))];
  return changed.map((row) => change(signals[row.index]!, Number(is.has(row)))).join('');
}

function change({ width, code }: Signal, value: bigint | number | 'x'): string {
  return width === 1 ? `${value}${code}\n` : `b${value === 'x' ? value : value.toString(2)} ${code}\n`;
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
