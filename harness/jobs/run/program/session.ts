// The cycles of a program's run: load the memories, run to `done`, and read them back.
import type { Image } from '../../../controller/calyx/data.js';
import type { MemoryPort } from '../../../controller/calyx/memories.js';
import { extractPort, type Port, type Ports } from '../../../vectors/ports.js';
import type { Prediction, Reference } from '../../../vectors/reference.js';
import { batches, type Vector } from '../../../vectors/vector.js';
import type { Cosimulator } from './cosimulator.js';
import type { ProgramPlan } from './plan.js';

/** So many of a program's cycles come back one by one. The rest run in holds. */
const STREAMED_CYCLES = 256;
const HOLD_CYCLES = 16_384;

/** How the program's last cycle looked. */
interface Ending {
  readonly cycle: number;
  readonly done: boolean;
  readonly fault: number;
}

interface Expectation extends Prediction {
  /** The memory, and the place in it, of the word that the board shows in this cycle. */
  readonly reads?: readonly [memory: number, address: number];
}

/** The stimulus runs the cosimulator ahead of the board, and leaves what it saw for the reference. */
export class Session {
  ending?: Ending;
  /** As the board gave them. */
  private readonly words: bigint[][];
  private expectations: Expectation[] = [];
  private taken = 0;

  constructor(
    private readonly plan: ProgramPlan,
    private readonly cosimulator: Cosimulator,
    private readonly ports: Ports,
    private readonly controlBits: number,
  ) {
    this.words = plan.images.map(() => []);
  }

  *stimulus(): Generator<readonly Vector[]> {
    this.cosimulator.restart();
    [this.expectations, this.taken] = [[], 0];
    yield* batches(this.load());
    for (const vector of this.run()) yield [vector];
    yield* batches(this.readBack());
  }

  reference(base: Reference): Reference {
    const readData = this.plan.program.memoryPort && this.port(this.plan.program.memoryPort.readData);
    return {
      ...base,
      coverage: undefined,
      hold: (_, cycles) => this.take(cycles),
      predict: ({ length }, boardOutputs) => {
        const expectations = this.take(length);
        for (const [index, { reads }] of expectations.entries()) {
          if (reads) this.words[reads[0]]![reads[1]] = extractPort(readData!, boardOutputs![index]!);
        }
        return expectations;
      },
    };
  }

  private take(cycles: number): Expectation[] {
    if (this.taken > HOLD_CYCLES) [this.expectations, this.taken] = [this.expectations.slice(this.taken), 0];
    return this.expectations.slice(this.taken, (this.taken += cycles));
  }

  private port({ name }: Pick<Port, 'name'>): Port {
    return [...this.ports.inputs, ...this.ports.outputs].find((port) => port.name === name)!;
  }

  /** A cycle of the memory port. The program is held in reset meanwhile. */
  private access(memory: number, values: Partial<Record<keyof MemoryPort, number | bigint>>): Vector {
    const inputs = Object.entries({ ...values, select: memory + 1 }).reduce((bits, [role, value]) => {
      const { offset } = this.port(this.plan.program.memoryPort![role as keyof MemoryPort]);
      return bits | (BigInt(value) << BigInt(offset));
    }, 0n);
    return { first: false, rst: true, en: true, inputs };
  }

  private *load(): Generator<Vector> {
    // Until the memories are loaded, the datapath's outputs may show what an earlier run left in them.
    const mask = (1n << BigInt(this.controlBits)) - 1n;
    for (const [memory, { words }] of this.plan.images.entries()) {
      for (const [address, writeData] of words.entries()) {
        const vector = { ...this.access(memory, { address, writeData, write: 1 }), first: memory + address === 0 };
        this.expectations.push({ ...this.cosimulator.step(vector), mask });
        yield vector;
      }
    }
  }

  private *run(): Generator<Vector> {
    const { program, limit } = this.plan;
    const done = this.port(program.outputs[0]!);
    const inputs = 1n << BigInt(this.port(program.inputs[0]!).offset);
    let waiting = 0;
    for (let cycle = 0; ; cycle++) {
      const vector = { first: cycle === 0, rst: false, en: true, inputs };
      const { outputs, fault } = this.cosimulator.step({ ...vector, en: false });
      const ending = { cycle, done: extractPort(done, outputs) === 1n, fault };
      const isLast = ending.done || ending.fault > 0 || cycle === limit;
      if (waiting === HOLD_CYCLES || (waiting > 0 && isLast)) {
        yield { ...vector, hold: waiting - 1 };
        waiting = 0;
      }
      // As in Calyx's test bench, the cycle that shows `done` gets no clock edge.
      const taken = isLast ? { ...vector, en: false } : vector;
      this.expectations.push(this.cosimulator.step({ ...taken, first: false }));
      if (isLast || cycle < STREAMED_CYCLES) yield taken;
      else waiting++;
      if (isLast) return void (this.ending = ending);
    }
  }

  private *readBack(): Generator<Vector> {
    for (const [index, { memory }] of this.plan.images.entries()) {
      const delay = memory.isSequential ? 1 : 0;
      for (let cycle = 0; cycle < memory.words + delay; cycle++) {
        const vector = this.access(index, { address: cycle % memory.words });
        this.expectations.push({
          ...this.cosimulator.step(vector),
          reads: cycle < delay ? undefined : [index, cycle - delay],
        });
        yield vector;
      }
    }
  }

  images(): Image[] {
    return this.plan.images.map((image, index) => ({ ...image, words: this.words[index]! }));
  }
}
