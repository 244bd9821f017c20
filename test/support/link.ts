import { onTestFinished } from 'vitest';
import { BoardTarget } from '../../harness/board/link/board-target.js';
import { Link, type LinkOptions } from '../../harness/board/link/link.js';
import { VirtualBoard, type BridgeOptions } from '../../harness/board/virtual/board.js';
import { Rng } from '../../harness/common/rng.js';
import { loadController } from '../../harness/controller/load.js';
import type { Controller } from '../../harness/controller/spec/model.js';
import { buildDesign } from '../../harness/jobs/build.js';
import { runPlan, type Plan } from '../../harness/jobs/run/plan.js';
import { randomStimulus } from '../../harness/vectors/random.js';
import { plantFault } from '../../scripts/measure/campaigns/planted.js';
import { example, scratch } from './files.js';
import { openNetlist } from './netlist.js';

/** Four clocks a bit: the hardest rate for the UART, and the quickest to simulate. */
export const FAST = { board: 'icestick', baud: 3_000_000 };

export const fourLoops = await loadController(example('four_loops.yaml'));

/** A virtual board that holds `controller`, and a way to open links to it that are closed with the test. */
export async function bench(controller: Controller = fourLoops, rtl?: string) {
  const build = await buildDesign(controller.spec, { ...FAST, rtl });
  const board = await VirtualBoard.load({ netlistFile: build.netlist, clockHz: build.board.clockHz, baud: build.baud });
  const rng = new Rng(1);
  const random = (bound: number) => rng.below(bound);
  async function connect(line: BridgeOptions = {}, options: Partial<LinkOptions> = {}) {
    const link = new Link(await board.connect(line), { baud: build.baud, timeout: 1, random, ...options });
    onTestFinished(() => link.close());
    return link;
  }
  return { build, board, connect };
}

export const runOverLink = (reference, link: Link, plan: Plan, options = {}) =>
  runPlan(reference, new BoardTarget(link, reference.ports), plan, options);

// One faulty four_loops serves every test: the inputs of cycle 0 choose its fault, and so a seed does.
const FAULTS = {
  'cycle 0': 'cycle == 0',
  'cycle 37': 'cycle == 37',
  'cycle 65536': 'cycle == 65536',
  'cycle 70001': 'cycle == 70001',
  'cycle 300': 'cycle == 300',
  'cycle 700': 'cycle == 700',
  'ignores en': '0',
};
const NAMES = Object.keys(FAULTS);

export const FAULTY_RTL = plantFault(
  fourLoops,
  `reg [19:0] cycle;
   reg [3:0] chosen;
   wire [3:0] fault = cycle == 0 ? inputs : chosen;
   always @(posedge clk) begin
     if (rst) cycle <= 0;
     else if (en) {chosen, cycle} <= {fault, cycle + 1'b1};
   end
   assign wrong = ${Object.values(FAULTS)
     .map((when, index) => `fault == ${index} && ${when}`)
     .join(' || ')};
   assign step = en || cycle != 0 && fault == ${NAMES.indexOf('ignores en')};`,
);

export function seedFor(fault: keyof typeof FAULTS): number {
  for (let seed = 0; ; seed++) {
    const [[first]] = randomStimulus(fourLoops.spec.inputs.length, seed, 1);
    if (first.inputs === BigInt(NAMES.indexOf(fault))) return seed;
  }
}

export const openFaulty = () => openNetlist(fourLoops.spec, { rtl: scratch({ 'faulty.v': FAULTY_RTL })('faulty.v') });

/**
 * A target whose fault comes and goes, as a marginal board's does. No Verilog can do that, since it cannot tell one
 * replay from another. `strikes` sees the stops of each soak, or nothing of a stream, and chooses a faulty netlist.
 */
export async function openFlaky(strikes: (stops?: number[]) => boolean) {
  const [sound, faulty] = [await openNetlist(fourLoops.spec), await openFaulty()];
  const { kind, name, effort } = sound;
  return {
    ...{ kind, name, effort, close: () => sound.close() },
    play: (stimulus) => (strikes() ? faulty : sound).play(stimulus),
    soak: (seed, [...stops]) => (strikes(stops) ? faulty : sound).soak(seed, stops),
  };
}

export function onceOnly() {
  let replays = 0;
  return openFlaky(() => replays++ === 0);
}
