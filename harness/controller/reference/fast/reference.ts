import { Simulator } from '../simulator.js';
import { fold } from '../../../vectors/signature.js';
import type { Controller } from '../../spec/model.js';
import { randomStimulus } from '../../../vectors/random.js';
import { FastSimulator, type Cycle, type Snapshot } from './simulator.js';

/** A controller under the seeded generator, from cycle 0 on. */
export type SoakReference = Pick<FastSimulator, 'cycle' | 'signature' | 'advance' | 'step' | 'save' | 'restore'>;

/** The compiled simulator sees no hazard, so it serves only a spec that is proven to have none. */
export async function soakReference(controller: Controller, seed: number): Promise<SoakReference> {
  return controller.proven ? FastSimulator.compile(controller, seed) : new InterpretedSoak(controller, seed);
}

class InterpretedSoak implements SoakReference {
  cycle = 0;
  signature = 0n;
  private readonly simulator: Simulator;
  private inputs: Generator<bigint, never>;

  constructor(
    private readonly controller: Controller,
    private readonly seed: number,
  ) {
    this.simulator = new Simulator(controller);
    this.inputs = this.draw();
  }

  advance(cycles: number): void {
    for (let left = cycles; left > 0; left--) this.step();
  }

  step(): Cycle {
    const [inputs, { rows }] = [this.inputs.next().value, this.simulator];
    const word = this.simulator.step(inputs);
    this.signature = fold(this.signature, word);
    this.cycle++;
    return { inputs, word, rows };
  }

  save(): Snapshot {
    return { cycle: this.cycle, memory: Buffer.alloc(0) };
  }

  restore({ cycle }: Snapshot): void {
    this.simulator.reset();
    [this.cycle, this.signature, this.inputs] = [0, 0n, this.draw()];
    this.advance(cycle);
  }

  private *draw(): Generator<bigint, never> {
    for (;;)
      for (const batch of randomStimulus(this.controller.spec, this.seed, Infinity))
        for (const { inputs } of batch) yield inputs;
  }
}
