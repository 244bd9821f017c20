import { onTestFinished } from 'vitest';
import { buildSubject } from '../../harness/jobs/build.js';
import { loadController } from '../../harness/controller/check/elaborate.js';
import { Link, type LinkOptions } from '../../harness/board/link/link.js';
import type { Request } from '../../harness/board/link/protocol.js';
import { Rng } from '../../harness/common/rng.js';
import type { Controller } from '../../harness/controller/spec/model.js';
import { randomStimulus } from '../../harness/vectors/random.js';
import { VirtualBoard, type BridgeOptions } from '../../harness/board/virtual/board.js';
import { plantFault } from '../../scripts/measure/campaigns/planted.js';
import { example, scratch } from './files.js';

/** Four clocks a bit: the hardest rate for the UART, and the quickest to simulate. */
export const FAST = { board: 'icestick', baud: 3_000_000 };

export const fourLoops = await loadController(example('four_loops.yaml'));

/** A virtual board that holds `controller`, and a way to open links to it that are closed with the test. */
export async function bench(controller: Controller = fourLoops, rtl?: string) {
  const build = await buildSubject(controller, { ...FAST, rtl });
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

/**
 * A link to a board whose fault comes and goes, as a marginal one's does. No Verilog can do that, since it cannot tell
 * one replay from another. `strikes` sees each exchange's requests, and sends them to the faulty board or a sound one.
 */
export async function flakyLink(strikes: (requests: Request[]) => boolean) {
  const rtl = scratch({ 'faulty.v': FAULTY_RTL })('faulty.v');
  const [sound, faulty] = [await (await bench()).connect(), await (await bench(fourLoops, rtl)).connect()];
  const exchange = sound.exchange.bind(sound);
  sound.exchange = async function* (given) {
    const requests = [];
    for await (const request of given) requests.push(request);
    yield* strikes(requests) ? faulty.exchange(requests) : exchange(requests);
  };
  return sound;
}

export function onceOnly() {
  let exchanges = 0;
  return flakyLink(() => exchanges++ === 0);
}
