import { formatPosition } from '../../common/errors.js';
import { findReleased, maskOf, opName, extractPort, type Port, type Ports } from '../../vectors/ports.js';
import { ternaryDigits, type CycleRecord } from '../../vectors/trace.js';
import { refuseIfInDoubt, type Vector } from '../../vectors/vector.js';
import { CheckCounter } from './checked.js';
import type { Mismatch, WindowCycle } from './result.js';

/** How many cycles are shown around a mismatch. */
export const CYCLES_BEFORE = 8;
export const CYCLES_AFTER = 4;
/** Dropping the oldest cycle in every cycle would be slow. */
const TRIMMED_AT = 256;

export type ComparedCycle = CycleRecord & { readonly actual: bigint };

/** Compares a board with the reference, and keeps the first difference with the cycles around it. */
export class Comparison {
  /** Those run, up to and with the first wrong one. */
  cycles = 0;
  readonly checked: CheckCounter;
  readonly #ports: Ports;
  readonly #released: (word: bigint) => bigint;
  #run = -1;
  #window: ComparedCycle[] = [];
  #first: Omit<Mismatch, 'window'> | undefined;
  #toFollow = CYCLES_AFTER;

  constructor(
    ports: Ports,
    private readonly datapathOutputs?: readonly string[],
  ) {
    this.#ports = ports;
    this.#released = findReleased(ports);
    this.checked = new CheckCounter(ports.outputs);
  }

  get failed(): boolean {
    return this.#first !== undefined;
  }

  /** Whether further cycles would add nothing. */
  get complete(): boolean {
    return this.#toFollow === 0;
  }

  get window(): readonly ComparedCycle[] {
    return this.failed ? this.#window : this.#recent();
  }

  get mismatch(): Mismatch | undefined {
    return this.#first && { ...this.#first, window: this.#window.map((cycle) => describeCycle(this.#ports, cycle)) };
  }

  /** Counts cycles that a signature has vouched for. */
  addHeld(cycles: number): void {
    this.cycles += cycles;
    this.checked.add(-1n, cycles);
  }

  /**
   * Gives the cycle back as it was judged. Outside `mask` the reference takes the board's word for it, and where only
   * the file disagrees with the board, the file is what was expected.
   */
  add(cycle: ComparedCycle, file?: Vector['expected'], mask?: bigint): ComparedCycle {
    const { actual } = cycle;
    // The level of a pin that the design has let go is not the design's.
    const released = this.#released(actual);
    if (released) [mask, file] = [(mask ?? -1n) & ~released, file && { ...file, mask: file.mask & ~released }];
    // The usual cycle, settled with no arithmetic on bigints, which is slow.
    if (!this.#first && mask === undefined && actual === cycle.expected && (!file || actual === file.value)) {
      this.checked.add(-1n);
      this.#remember(cycle);
      return cycle;
    }
    const againstReference = (cycle.expected ^ actual) & (mask ?? -1n);
    const againstFile = file && !againstReference ? (actual ^ file.value) & file.mask : 0n;
    const judged = { ...cycle, expected: actual ^ againstReference ^ againstFile };
    if (this.#first) {
      this.#follow(judged);
      return judged;
    }
    if (file && againstFile) refuseIfInDoubt(file, `the file differs from the board in cycle ${cycle.cycle}`);
    this.checked.add((mask ?? -1n) | (file?.mask ?? 0n));
    this.#remember(judged);
    if (judged.expected !== actual) this.#blame(judged, againstFile ? 'file' : 'reference', file, mask);
    return judged;
  }

  #remember(cycle: ComparedCycle): void {
    this.cycles++;
    if (cycle.cycle === 0 || this.#run < 0) {
      this.#run++;
      this.#window = [];
    }
    if (this.#window.push(cycle) > TRIMMED_AT) this.#window = this.#recent();
  }

  #recent(): ComparedCycle[] {
    return this.#window.slice(-1 - CYCLES_BEFORE);
  }

  #blame(cycle: ComparedCycle, against: Mismatch['against'], file: Vector['expected'], mask = -1n): void {
    this.#window = this.#recent();
    const resource = this.#ports.outputs.find((each) => (cycle.actual ^ cycle.expected) & maskOf(each));
    if (!resource) throw new Error(`The words of cycle ${cycle.cycle} differ outside every resource.`);
    const [expected, actual] = [extractPort(resource, cycle.expected), extractPort(resource, cycle.actual)];
    const isData = this.datapathOutputs?.includes(resource.name);
    const half = isData ? 'datapath' : isData === false && against === 'reference' && 'controller';
    this.#first = {
      cycle: cycle.cycle,
      run: this.#run,
      resource: resource.name,
      expected: String(expected),
      actual: String(actual),
      expectedOp: opName(resource, expected),
      actualOp: opName(resource, actual),
      against,
      ...(against === 'file' && (maskOf(resource) & mask) === 0n && { fileAlone: true }),
      ...(half && { half }),
      at: file && formatPosition(file.at),
      rows: cycle.rows.map((row) => row.name),
    };
  }

  #follow(cycle: ComparedCycle): void {
    if (cycle.cycle === 0) this.#toFollow = 0;
    if (this.complete) return;
    this.#window.push(cycle);
    this.#toFollow--;
  }
}

function describeUnknown(
  ports: Ports,
  { inputs, unknown = 0n, rstUnknown, enUnknown }: ComparedCycle,
): Record<string, string> {
  const partly = (port: Port): string => `0b${ternaryDigits(port, inputs, unknown)}`;
  const unknowns = ports.inputs.filter((port) => unknown & maskOf(port));
  return {
    ...(rstUnknown && { rst: 'x' }),
    ...(enUnknown && { en: 'x' }),
    ...Object.fromEntries(unknowns.map((port) => [port.name, ~unknown & maskOf(port) ? partly(port) : 'x'])),
  };
}

function describeCycle(ports: Ports, compared: ComparedCycle): WindowCycle {
  const { cycle, inputs, rst, en, expected, actual, rows } = compared;
  const unknownInputs = describeUnknown(ports, compared);
  const values = (of: readonly Port[], bits: bigint): Record<string, string> =>
    Object.fromEntries(of.map((port) => [port.name, String(extractPort(port, bits))]));
  const narrow = ports.inputs.filter(({ width }) => width === 1);
  const wide = ports.inputs.filter(({ width }) => width > 1);
  return {
    cycle,
    ...(rst && { rst }),
    ...(en === false && { en }),
    inputs: Object.fromEntries(narrow.map((port) => [port.name, extractPort(port, inputs) ? 1 : 0] as const)),
    ...(wide.length > 0 && { wideInputs: values(wide, inputs) }),
    ...(Object.keys(unknownInputs).length > 0 && { unknownInputs }),
    expected: values(ports.outputs, expected),
    actual: values(ports.outputs, actual),
    rows: rows.map((row) => row.name),
  };
}

/** All that drove a cycle of a window, by name. `rst` and `en` are there where any cycle of the window used them. */
export function drivenIn(window: readonly WindowCycle[], cycle: WindowCycle): Record<string, string> {
  return {
    ...(window.some(({ rst, unknownInputs }) => rst ?? unknownInputs?.rst) && { rst: cycle.rst ? '1' : '0' }),
    ...(window.some(({ en, unknownInputs }) => en === false || unknownInputs?.en) && {
      en: cycle.en === false ? '0' : '1',
    }),
    ...Object.fromEntries(Object.entries(cycle.inputs).map(([name, bit]) => [name, String(bit)])),
    ...cycle.wideInputs,
  };
}
