import { formatPosition } from '../../common/errors.js';
import { bitOf, maskOf, opName, valueOf, type Ports } from '../../vectors/ports.js';
import { refuseIfPartlyRead, type Vector } from '../../vectors/vector.js';
import type { CycleRecord } from '../../vectors/trace.js';
import type { Mismatch, WindowCycle } from './result.js';

/** How many cycles are shown around a mismatch. */
export const CYCLES_BEFORE = 8;
export const CYCLES_AFTER = 4;

export type ComparedCycle = CycleRecord & { readonly actual: bigint };

/** Compares a board with the reference, and keeps the first difference with the cycles around it. */
export class Comparison {
  /** Those compared, up to and with the first wrong one. */
  cycles = 0;
  readonly #ports: Ports;
  #run = -1;
  #window: ComparedCycle[] = [];
  #first: Omit<Mismatch, 'window'> | undefined;
  #toFollow = CYCLES_AFTER;

  constructor(ports: Ports) {
    this.#ports = ports;
  }

  get failed(): boolean {
    return this.#first !== undefined;
  }

  /** Whether further cycles would add nothing. */
  get complete(): boolean {
    return this.#toFollow === 0;
  }

  get window(): readonly ComparedCycle[] {
    return this.#window;
  }

  get mismatch(): Mismatch | undefined {
    return this.#first && { ...this.#first, window: this.#window.map((cycle) => describeCycle(this.#ports, cycle)) };
  }

  /** Gives the cycle back as it was judged: where only the file disagrees with the board, the file is what was expected. */
  add(cycle: ComparedCycle, file?: Vector['expected']): ComparedCycle {
    const againstFile = file && cycle.actual === cycle.expected && (cycle.actual ^ file.value) & file.mask;
    const judged = againstFile ? { ...cycle, expected: cycle.actual ^ againstFile } : cycle;
    if (againstFile && !this.#first)
      refuseIfPartlyRead(file, `the file differs from the board in cycle ${cycle.cycle}`);
    if (this.#first) this.#follow(judged);
    else this.#compare(judged, againstFile ? 'file' : 'reference', file);
    return judged;
  }

  #compare(cycle: ComparedCycle, against: Mismatch['against'], file: Vector['expected']): void {
    this.cycles++;
    if (cycle.cycle === 0 || this.#run < 0) {
      this.#run++;
      this.#window = [];
    }
    if (this.#window.push(cycle) > CYCLES_BEFORE + 1) this.#window.shift();
    if (cycle.actual === cycle.expected) return;

    const resource = this.#ports.resources.find((each) => (cycle.actual ^ cycle.expected) & maskOf(each));
    if (!resource) throw new Error(`The words of cycle ${cycle.cycle} differ outside every resource.`);
    const [expected, actual] = [valueOf(resource, cycle.expected), valueOf(resource, cycle.actual)];
    this.#first = {
      cycle: cycle.cycle,
      run: this.#run,
      resource: resource.name,
      expected: String(expected),
      actual: String(actual),
      expectedOp: opName(resource, expected),
      actualOp: opName(resource, actual),
      against,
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

function describeCycle(ports: Ports, { cycle, inputs, expected, actual, rows }: ComparedCycle): WindowCycle {
  const values = (word: bigint): Record<string, string> =>
    Object.fromEntries(ports.resources.map((resource) => [resource.name, String(valueOf(resource, word))]));
  return {
    cycle,
    inputs: Object.fromEntries(ports.inputs.map((name, index) => [name, bitOf(inputs, index) ? 1 : 0] as const)),
    expected: values(expected),
    actual: values(actual),
    rows: rows.map((row) => row.name),
  };
}
