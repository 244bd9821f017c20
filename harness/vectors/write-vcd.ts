import type { Connection } from '../board/link/connection.js';
import { version } from '../common/package.js';
import type { Row, Spec } from '../controller/spec/model.js';
import { maskOf, valueOf, type Resource } from './ports.js';
import { controlsOf, type CycleRecord, type TraceFormat } from './trace.js';

/** The time of one cycle, so that a viewer's cursor shows the cycle of a run from reset, times ten. */
const PERIOD = 10;
const BOARDS = { virtual: 'the virtual board, a simulation', serial: 'a board on a serial port' };

interface Signal {
  readonly name: string;
  readonly width: number;
  readonly code: string;
}

/** Signals that are parts of one number. */
type Bus = readonly (Signal & { readonly mask: bigint; readonly field: Resource })[];

/** A value change dump (IEEE 1364, clause 18). With a `target` it has the board's words beside the reference's. */
export function traceVcd(spec: Spec, target?: Connection['target']): TraceFormat {
  let count = 0;
  const signal = (name: string, width = 1): Signal => ({ name, width, code: codeOf(count++) });
  const bus = (fields: readonly Resource[]): Bus =>
    fields.map((field) => ({ ...signal(field.name, field.width), field, mask: maskOf(field) }));

  const [clk, start, number, mismatch] = [signal('clk'), signal('run_start'), signal('cycle', 64), signal('mismatch')];
  const inputs = bus(spec.inputs.map((name, offset) => ({ name, offset, width: 1, ops: new Map() })));
  const expected = bus(spec.resources);
  const actual = target ? bus(spec.resources) : [];
  const rows = rowNames(spec.rows).map((name) => signal(name));

  const controlSignals = { rst: signal('rst'), en: signal('en') };

  const header = (controls: readonly ('rst' | 'en')[]): string =>
    [
      `$version mtrom ${version} $end`,
      `$comment One cycle is ${PERIOD} ns here, whatever the real clock.${target ? ` Actual is ${BOARDS[target]}.` : ''} $end`,
      '$timescale 1 ns $end',
      `$scope module ${spec.name} $end`,
      ...[clk, ...controls.map((control) => controlSignals[control]), start, number, ...(target ? [mismatch] : [])].map(
        declare,
      ),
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
      controlsOf(now)
        .map((control) => flag(controlSignals[control], (cycle) => cycle[control] === true, now))
        .join('') +
      busChanges(inputs, previous?.inputs, now.inputs) +
      busChanges(expected, previous?.expected, now.expected) +
      busChanges(actual, previous?.actual, now.actual) +
      rowChanges(rows, previous?.rows ?? spec.rows, now.rows, !previous);
    const text = `#${time}\n${previous ? changes : `$dumpvars\n${changes}$end\n`}#${time + PERIOD / 2}\n${change(clk, 0)}`;
    previous = now;
    time += PERIOD;
    return text;
  }

  let started = false;
  function body(cycles: readonly CycleRecord[]): string {
    const head = started ? '' : header(controlsOf(cycles[0]));
    started = true;
    return head + cycles.map(cycleText).join('');
  }
  return { body, footer: () => `#${time ?? 0}\n` };
}

function busChanges(bus: Bus, before: bigint | undefined, now: bigint | undefined): string {
  if (now === before) return '';
  if (now === undefined) return bus.map((signal) => change(signal, 'x')).join('');
  const changed = before === undefined ? bus : bus.filter(({ mask }) => ((before ^ now) & mask) !== 0n);
  return changed.map((signal) => change(signal, valueOf(signal.field, now))).join('');
}

function rowChanges(signals: readonly Signal[], before: readonly Row[], now: readonly Row[], all: boolean): string {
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
  return `$var wire ${width} ${code} ${name}${width > 1 ? ` [${width - 1}:0]` : ''} $end`;
}

/** Letters alone, since some readers take a code that starts with $ or # for a keyword or a time. */
function codeOf(index: number): string {
  return String.fromCharCode(65 + (index % 26)) + (index >= 26 ? codeOf(Math.floor(index / 26)) : '');
}

/** A row's name is any text, and a signal's is an identifier that no other in its scope has. */
function rowNames(rows: readonly Row[]): string[] {
  const taken = new Set<string>();
  return rows.map((row) => {
    let name = row.name.replace(/\W+/g, '_').replace(/^(?=\d|$)/, '_');
    while (taken.has(name)) name += `_${row.index}`;
    taken.add(name);
    return name;
  });
}
