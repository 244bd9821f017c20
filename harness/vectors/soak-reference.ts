import { InputError } from '../common/errors.js';
import { maskOf, widthOf } from './ports.js';
import { drawForEver } from './random.js';
import type { Reference, SoakCycle, SoakReference } from './reference.js';
import { fold } from './signature.js';
import type { Vector } from './vector.js';

export async function soakReference(reference: Reference, seed: number): Promise<SoakReference> {
  return (await reference.fastSoak?.(seed)) ?? new SteppedSoak(reference, seed);
}

const BATCH = 4096;

/** A reference's state cannot be saved, so going back is a replay from reset. */
class SteppedSoak implements SoakReference {
  cycle = 0;
  signature = 0n;
  private vectors: Generator<Vector, never>;

  constructor(
    private readonly reference: Reference,
    private readonly seed: number,
  ) {
    this.vectors = drawForEver(widthOf(this.reference.ports.inputs), this.seed);
  }

  async advance(cycles: number): Promise<void> {
    for (let left = cycles; left > 0; left -= BATCH) await this.run(Math.min(left, BATCH));
  }

  step(): Promise<SoakCycle> {
    return this.run(1);
  }

  save(): () => Promise<void> {
    const { cycle } = this;
    return () => {
      [this.cycle, this.signature, this.vectors] = [
        0,
        0n,
        drawForEver(widthOf(this.reference.ports.inputs), this.seed),
      ];
      return this.advance(cycle);
    };
  }

  /** Gives the last of so many cycles. */
  private async run(cycles: number): Promise<SoakCycle> {
    const { ports, kind } = this.reference;
    const vectors = Array.from({ length: cycles }, () => this.vectors.next().value);
    const predictions = await this.reference.predict(vectors);
    const whole = (1n << BigInt(widthOf(ports.outputs))) - 1n;
    for (const { outputs, mask = whole } of predictions) {
      const open = mask === whole ? undefined : ports.outputs.find((port) => maskOf(port) & ~mask);
      if (open) {
        const cause = `the ${kind} gives no ${open.name} in cycle ${this.cycle}`;
        throw new InputError(`A soak's signature covers every output, and ${cause}. Use --cycles without --soak.`);
      }
      this.signature = fold(this.signature, outputs);
      this.cycle++;
    }
    const { outputs, rows } = predictions.at(-1)!;
    return { inputs: vectors.at(-1)!.inputs, word: outputs, rows };
  }
}
