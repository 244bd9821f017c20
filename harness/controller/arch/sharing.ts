// Chooses, by an estimate of the cells, which steps get one copy of their rows in hardware.
import { groups } from '../../common/lists.js';
import { countOnes } from '../../vectors/ports.js';
import type { TokenGraph } from '../graph/graph.js';
import type { Sharing } from '../graph/lower-flow.js';
import { lower } from '../graph/lower.js';
import { durationOf } from '../spec/duration.js';
import {
  type Call,
  type Controller,
  diiOf,
  type Pipeline,
  type Schedule,
  type Step,
  type Steps,
} from '../spec/model.js';
import { allSteps, innerSteps, isConcurrent } from '../spec/walk.js';
import { binaryCounterCells, type CounterCost } from './cost-model.js';
import { withoutIdleRow } from './idle-row.js';

/** A flip-flop that remembers the caller, and the gate by which the token returns. */
const CELLS_PER_CALLER = 2;

/** The token graph that becomes Verilog. */
export function lowerCompactly(controller: Controller, counterCells = binaryCounterCells): TokenGraph {
  const { spec, schedule } = controller;
  if (spec.form !== 'flow') return lower(controller);
  return withoutIdleRow(lower(controller, new SharingPlan(spec.flow, schedule, counterCells)));
}

class SharingPlan implements Sharing {
  readonly counted = new Set<Step>();
  readonly calls = new Map<Call, Call>();
  readonly timers = new Map<Pipeline, 'counter' | 'shift register'>();

  constructor(
    flow: Steps,
    private readonly schedule: Schedule,
    private readonly counterCells: CounterCost,
  ) {
    this.countRepeats(flow, true);
    this.shareCalls(flow);
  }

  /** Gives about how many cells the steps take. Only a token that is `alone` in a repeat can have a counter. */
  private countRepeats(steps: Steps, alone: boolean): number {
    return steps.reduce((sum, step) => sum + this.cellsOf(step, alone), 0);
  }

  private cellsOf(step: Step, alone: boolean): number {
    const inner = (isAlone = alone): number => this.countRepeats(innerSteps(step).flat(), isAlone);
    const counter = (count: number): number => (count > 1 && count < Infinity ? this.counterCells(count) : 0);
    switch (step.kind) {
      case 'do':
        // A LUT of the OR plane takes in three more rows.
        return 1 + countOnes(step.row.word.value) / 3;
      case 'repeat': {
        const [body = [], { length }] = [step.copies[0], step.copies];
        const once = this.countRepeats(body, alone);
        if (alone && length > 1 && once + counter(length) < once * length) {
          this.counted.add(step);
          return once + counter(length);
        }
        return once + this.countRepeats(step.copies.slice(1).flat(), alone);
      }
      case 'counted':
        return inner() + counter(step.times);
      case 'pipeline': {
        const dii = diiOf(step, this.schedule);
        const isSerial = step.times === 1 || durationOf(step.body, this.schedule).max <= dii;
        const timer = alone ? Math.min(dii, counter(dii) + 2) : dii;
        if (alone) this.timers.set(step, timer < dii ? 'counter' : 'shift register');
        return inner(alone && isSerial) + timer + 1 + counter(step.times);
      }
      case 'par':
        return inner() + (this.schedule.slowest.has(step.id) ? 0 : step.branches.length);
      case 'abort':
        return this.countRepeats(step.body, true) + this.countRepeats(step.then, alone) + 1 + counter(step.cycles);
      case 'if':
      case 'while':
      case 'loop':
      case 'emit':
      case 'stall':
      case 'call':
        return inner();
    }
  }

  /** One token runs through `thread`. Its calls share rows unless a stall, an abort or a fork lies between them. */
  private shareCalls(thread: Steps): void {
    let calls = this.callsIn(thread);
    while (calls.length > 0) {
      // A flow has more steps than those that it calls, so it is settled before them.
      const sites = groups(calls, (call) => this.signatureOf(call)).reduce((most, same) =>
        allSteps(same[0].body).length > allSteps(most[0].body).length ? same : most,
      );
      const [first, { length }] = [sites[0], sites];
      const settled = new Set(sites);
      calls = calls.filter((call) => !settled.has(call));
      if ((length - 1) * this.cellsOf(first, true) > length * CELLS_PER_CALLER) {
        for (const call of sites) this.calls.set(call, first);
        this.shareCalls(first.body);
      } else calls.push(...sites.flatMap(({ body }) => this.callsIn(body)));
    }
  }

  /** Gives the calls of a thread, and settles those of the threads inside it. */
  private callsIn(steps: Steps): Call[] {
    return steps.flatMap((step) => {
      if (step.kind === 'call') return [step];
      if (step.kind === 'par') for (const branch of step.branches) this.shareCalls(branch);
      if (step.kind === 'stall' || step.kind === 'abort') this.shareCalls(step.body);
      if (step.kind === 'par' || step.kind === 'stall' || step.kind === 'pipeline') return [];
      const parts = step.kind === 'abort' ? [step.then] : innerSteps(step);
      return this.callsIn(parts.slice(0, this.counted.has(step) ? 1 : undefined).flat());
    });
  }

  /** Equal for calls of one flow whose `auto` values came out alike. */
  private signatureOf({ name, body }: Call): string {
    const { dii, slowest } = this.schedule;
    return JSON.stringify([
      name,
      allSteps(body)
        .filter(isConcurrent)
        .map(({ id }) => dii.get(id) ?? slowest.get(id)),
    ]);
  }
}
