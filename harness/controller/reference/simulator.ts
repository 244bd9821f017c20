import { DesignError } from '../../common/errors.js';
import type { Prediction } from '../../vectors/reference.js';
import type { Controller, Row } from '../spec/model.js';
import { accelerated } from './acceleration.js';
import { flowMachine } from './flow.js';
import { Hazard, Unsupported } from './hazard.js';
import type { Machine } from './machine.js';
import { statesMachine } from './states.js';
import { tableMachine } from './table.js';
import { TransitionCache, type CachedState } from './transition-cache.js';

export function makeMachine({ spec, schedule }: Controller): Machine {
  if (spec.form === 'flow') return flowMachine(spec, schedule);
  return spec.form === 'graph' ? statesMachine(spec) : tableMachine(spec);
}

export function describeHazard({ kind, message }: Hazard, cycle: number): string {
  return `${kind} ${kind === 'conflict' ? 'in' : 'at the end of'} cycle ${cycle}: ${message}.`;
}

/** The reference that hardware is compared with. */
export class Simulator {
  private readonly machine: Machine;
  private readonly cache: TransitionCache;
  private readonly initial: CachedState;
  private present: CachedState;
  private cycle = 0;

  constructor(controller: Controller) {
    this.machine = makeMachine(controller);
    this.cache = new TransitionCache(this.machine);
    this.present = this.initial = this.cache.stateOf(this.machine.initial);
  }

  reset(): void {
    this.present = this.initial;
    this.cycle = 0;
  }

  /** The rows that are active in the present cycle. */
  get rows(): readonly Row[] {
    return this.present.rows;
  }

  /** Gives the present cycle's control word, and moves on to the next cycle as `rst` and `en` allow. */
  step(inputs: bigint, rst = false, en = true): bigint {
    try {
      const { word, next } = this.cache.step(this.present, inputs);
      if (rst) this.present = this.initial;
      else if (en) this.present = next;
      this.cycle++;
      return word;
    } catch (error) {
      if (error instanceof Unsupported) throw error.toError(this.cycle);
      throw error instanceof Hazard ? new DesignError(describeHazard(error, this.cycle), error.at) : error;
    }
  }

  /** As so many steps with the same inputs, and much quicker in a long wait. */
  hold(inputs: bigint, cycles: number): Prediction[] {
    const predictions = new Array<Prediction>(cycles);
    const [{ counters }, start] = [this.machine, this.cycle];
    let known = 0;
    const step = (): unknown => {
      predictions[known++] = { rows: this.rows, outputs: this.step(inputs) };
      return this.present.state;
    };
    for (const { state, cycle, period } of counters ? accelerated(counters, this.present.state, step, cycles) : []) {
      if (period === undefined) continue;
      for (; known < cycle; known++) predictions[known] = predictions[known - period] as Prediction;
      [this.present, this.cycle] = [this.cache.stateOf(state), start + cycle];
    }
    while (known < cycles) step();
    return predictions;
  }
}
