import { InputError } from '../common/errors.js';
import { maskOf, widthOf } from './ports.js';
import { randomStimulus } from './random.js';
import type { Reference, SoakCycle, SoakReference } from './reference.js';
import { fold } from './signature.js';

export async function soakReference(reference: Reference, seed: number): Promise<SoakReference> {
  return (await reference.fastSoak?.(seed)) ?? new SteppedSoak(reference, seed);
}

/** A reference's state cannot be saved, so going back is a replay from reset. */
class SteppedSoak implements SoakReference {
  cycle = 0;
  signature = 0n;
  private inputs!: Generator<bigint, never>;

  constructor(
    private readonly reference: Reference,
    private readonly seed: number,
  ) {
    this.replay(0);
  }

  advance(cycles: number): void {
    for (let left = cycles; left > 0; left--) this.step();
  }

  step(): SoakCycle {
    const inputs = this.inputs.next().value;
    const { outputs, mask, rows } = this.reference.step({ inputs });
    const open = mask === undefined ? undefined : this.reference.ports.outputs.find((port) => maskOf(port) & ~mask);
    if (open) {
      const cause = `the ${this.reference.kind} gives no ${open.name} in cycle ${this.cycle}`;
      throw new InputError(`A soak's signature covers every output, and ${cause}. Use --cycles without --soak.`);
    }
    this.signature = fold(this.signature, outputs);
    this.cycle++;
    return { inputs, word: outputs, rows };
  }

  save(): () => void {
    const { cycle } = this;
    return () => this.replay(cycle);
  }

  private replay(cycles: number): void {
    this.reference.reset();
    [this.cycle, this.signature, this.inputs] = [0, 0n, this.draw()];
    this.advance(cycles);
  }

  private *draw(): Generator<bigint, never> {
    const batches = randomStimulus(widthOf(this.reference.ports.inputs), this.seed, Infinity);
    for (;;) for (const batch of batches) for (const { inputs } of batch) yield inputs;
  }
}
