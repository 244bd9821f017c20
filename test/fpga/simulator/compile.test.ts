import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partition } from '../../../harness/fpga/simulator/partition.js';
import { EMPTY_REGION } from '../../../harness/fpga/simulator/region.js';
import { cell, dealtBy, lut, netlistOf, runChip } from '../../board/virtual/netlists.js';
import { scaled } from '../../support/tiers.js';

const INPUTS = [2, 3, 4, 5];
const FIRST_WIRE = 10;
const BUFFER = 0xaaaa;

const table = fc.noBias(fc.nat(0xffff));
const picks = fc.array(fc.nat(1000), { minLength: 4, maxLength: 4 });

/** Flip-flops that share a few enables and resets, and often form shift registers, as synthesised ones do. */
const designs = fc.record({
  gates: fc.array(fc.record({ table, picks }), { minLength: 1, maxLength: 60, size: 'max' }),
  controls: fc.array(fc.tuple(fc.option(fc.nat(1000)), fc.option(fc.nat(1000))), { minLength: 1, maxLength: 5 }),
  runs: fc.array(
    fc.record({ table, picks, control: fc.nat(4), preset: fc.nat(1), length: fc.integer({ min: 1, max: 20 }) }),
    {
      minLength: 1,
      maxLength: 12,
    },
  ),
});

function cellsOf({ gates, controls, runs }) {
  const flipFlopCount = runs.reduce((sum, { length }) => sum + length, 0);
  const wires = [...INPUTS, ...Array.from({ length: flipFlopCount }, (_, index) => FIRST_WIRE + index)];
  const pick = (choice) => (choice === null ? undefined : wires[choice % wires.length]);
  const pinsOf = (choices) => Object.fromEntries(choices.map((choice, pin) => [`I${pin}`, pick(choice)]));
  const logic = gates.map(({ table, picks }, index) => {
    const pins = { ...pinsOf(picks), O: FIRST_WIRE + flipFlopCount + index };
    wires.push(pins.O);
    return { table, pins };
  });
  let wire = FIRST_WIRE;
  const flipFlops = runs.flatMap(({ table, picks, control, preset, length }) => {
    const [CEN, SR] = controls[control % controls.length].map(pick);
    return Array.from({ length }, (_, link) => ({
      table: link === 0 ? table : BUFFER,
      preset: (preset + (link >> 1)) % 2,
      pins: { ...(link === 0 ? pinsOf(picks) : { I0: wire - 1 }), CEN, SR, CLK: 1, O: wire++ },
    }));
  });
  return { logic, flipFlops };
}

/** Every cell on every clock, with nothing skipped. */
function plainly({ logic, flipFlops }, inputs: number[]) {
  const levels = new Map<number, number>();
  const level = (wire, open = 0) => (wire === undefined ? open : (levels.get(wire) ?? 0));
  const output = ({ table, pins }) =>
    (table >> [0, 1, 2, 3].reduce((row, pin) => row + (level(pins[`I${pin}`]) << pin), 0)) & 1;
  return inputs.map((word) => {
    INPUTS.forEach((wire, bit) => levels.set(wire, (word >> bit) & 1));
    for (const gate of logic) levels.set(gate.pins.O, output(gate));
    const state = flipFlops.map(({ pins }) => level(pins.O));
    const next = flipFlops.map((each, index) =>
      level(each.pins.CEN, 1) ? (level(each.pins.SR) ? each.preset : output(each)) : state[index],
    );
    flipFlops.forEach(({ pins }, index) => levels.set(pins.O, next[index]));
    return state.reverse().join('');
  });
}

test.for([
  ['in one region', () => undefined],
  ['in the regions that a board takes', () => partition],
  ['in any regions', dealtBy],
])('skipping what is disabled or asleep changes nothing, on random netlists %s', async ([, regionsFor]) => {
  // Regions fall asleep while the inputs are held.
  const held = fc.tuple(fc.nat(15), fc.constantFrom(1, 1, 2, 8)).map(([word, clocks]) => Array(clocks).fill(word));
  const stimulus = fc.array(held, { minLength: 40, maxLength: 40 }).map((parts) => parts.flat());
  const property = fc.asyncProperty(fc.noBias(designs), fc.noBias(stimulus), fc.nat(), async (design, inputs, seed) => {
    const { logic, flipFlops } = cellsOf(design);
    const cells = [
      ...logic.map(({ table, pins }) => lut(table, pins)),
      ...flipFlops.map(({ table, pins, preset }) => lut(table, pins, { DFF_ENABLE: 1, SET_NORESET: preset })),
    ];
    const netlist = netlistOf({ in: INPUTS }, { out: flipFlops.map(({ pins }) => pins.O) }, cells);
    expect(await runChip(netlist, inputs, regionsFor(seed))).toEqual(plainly({ logic, flipFlops }, inputs));
  });
  await fc.assert(property, { seed: 1, numRuns: scaled(200) });
});

test('a write wakes a port that keeps reading the same word', async () => {
  const ram = cell('ICESTORM_RAM', { RE: 4, RCLK: 1, RDATA_0: 9, WE: 2, WCLK: 1, WDATA_0: 3 });
  const netlist = netlistOf({ in: [2, 3, 4] }, { out: [9] }, [ram]);
  const apart = ({ rams }) => [EMPTY_REGION, { ...EMPTY_REGION, ramReads: rams }, { ...EMPTY_REGION, ramWrites: rams }];
  const [idle, write0, write1] = [0b100, 0b101, 0b111];
  const inputs = [idle, idle, write1, idle, idle, idle, write0, write0, write0, idle];
  expect((await runChip(netlist, inputs, apart)).join('')).toBe('0000111100');
});
