// Turns the edges of a design's clocks into enables, on the chip's one clock.
import { count } from '../common/lists.js';
import { multiplex } from '../common/truth-table.js';
import { levelsOf, TICK, WAVEFORM_BITS } from '../vectors/clocks.js';
import type { Clocking } from './ice40/cells/model.js';
import type { NetlistBuilder } from './netlist-builder.js';
import { makeCell, type Bit } from './netlist.js';

export interface CycleNets extends Pick<Clocking, 'clk' | 'step' | 'clear'> {
  /** High in the reset that starts a run, in which every clock ticks. */
  readonly restarting: Bit;
}

export interface Edges extends Pick<Clocking, 'step' | 'edge'> {
  /** Gives the net for a clock's port, from the bits of its stimulus. */
  readonly drive?: (stimulus: readonly Bit[]) => Bit;
}

/** For clocks that go straight from ports to cells. The port's net says whether the clock ticks. */
export function tickEdges(builder: NetlistBuilder, { step, restarting }: CycleNets): Edges {
  return { step, edge: (clock) => builder.lut([step, clock, restarting], (a, b, c) => a & (b | c)) };
}

/**
 * For any other clocks. The ports take their real levels, the design's own logic gates and divides them, and each
 * clock net is compared with what it was a step before. Each half of `trail` lets one change pass through all of it.
 */
export function waveformEdges(
  builder: NetlistBuilder,
  { clk, step, clear, restarting }: CycleNets,
  trail: number,
): Edges {
  const register = (next: (q: Bit) => Bit, E: Bit = '1'): Bit => {
    const Q = builder.net();
    builder.add(makeCell('SB_DFFE', { C: clk, E, D: next(Q) }, { Q }));
    return Q;
  };
  /** High from the clock after `start` for half of the trail. Gives that, and its last clock. */
  const addHalf = (start: Bit): [Bit, Bit] => {
    const end = count(trail / 2).reduce<Bit>((earlier) => register(() => earlier), start);
    return [trail === 2 ? end : register((q) => builder.lut([start, q, end], (a, b, c) => a | (b & ~c))), end];
  };
  const [middle, middleEnds] = addHalf(builder.lut([step, clear], (a, b) => a & ~b));
  const [last] = addHalf(middleEnds);
  const active = builder.lut([step, middle, last], (a, b, c) => a | b | c);
  // The level at which a clock starts is no edge.
  const hasStarted = register(() => builder.lut([clear], (a) => ~a), active);
  const earlier = new Map<Bit, Bit>();

  return {
    step: active,
    drive(stimulus) {
      const [first, second, third] = count(3).map((phase) => {
        const levelAt = (row: number): number => levelsOf(row >> WAVEFORM_BITS ? TICK : row)[phase]!;
        return builder.rom(
          [...stimulus, restarting],
          count(16).reduce((table, row) => table | (levelAt(row) << row), 0),
        );
      }) as [Bit, Bit, Bit];
      const select = (when: Bit, then: Bit, otherwise: Bit): Bit => builder.lut([when, then, otherwise], multiplex);
      return select(last, third, select(middle, second, first));
    },
    edge(clock, falling) {
      if (!earlier.has(clock))
        earlier.set(
          clock,
          register(() => clock, active),
        );
      return builder.lut([active, hasStarted, earlier.get(clock)!, clock], (a, b, before, now) =>
        falling ? a & b & before & ~now : a & b & ~before & now,
      );
    },
  };
}
