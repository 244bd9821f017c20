import { BoardTarget } from '../../../harness/board/link/board-target.js';
import { Link } from '../../../harness/board/link/link.js';
import { VirtualBoard } from '../../../harness/board/virtual/board.js';
import { Rng } from '../../../harness/common/rng.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { portsOf, inputWidth } from '../../../harness/controller/spec/ports.js';
import { specReference } from '../../../harness/controller/spec-reference.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import { standardDut } from '../../../harness/fpga/dut.js';
import { buildBitstream } from '../../../harness/fpga/ice40/bitstream.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { runPlan, type Plan } from '../../../harness/jobs/run/plan.js';
import type { Verdict } from '../../../harness/jobs/run/result.js';
import { randomStimulus } from '../../../harness/vectors/random.js';
import { DISASTERS, intoRun, noise, rubbish, schedule, type Disaster, type Line } from './mishaps.js';
import { plantFault } from './planted.js';

// One trial of the fault campaign: a seeded run on a bad link, judged against what is known to be true.

const BOARD = 'icestick';
/** Four clocks a bit: the least margin that the UART ever has. */
const BAUD = 3_000_000;
const TIMEOUT_SECONDS = 1;
/** In board time. No trial needs a tenth of it. */
const HANG_MS = 60_000;

/** The faulty controller has one wrong bit whenever its first input has just spelt this, in 11 cycles. */
const TRIGGER = '10110011100';
const FAULT = `
  reg [${TRIGGER.length - 2}:0] history;
  always @(posedge clk) if (rst) history <= 0; else if (en) history <= {history, inputs[0]};
  assign wrong = {history, inputs[0]} == ${TRIGGER.length}'b${TRIGGER};
  assign step = en;`;

export interface Rig {
  readonly controller: Controller;
  readonly faulty: boolean;
  readonly board: VirtualBoard;
}

export interface Trial {
  readonly disaster?: Disaster;
  readonly verdict: Verdict;
  /** Absent where the verdict is the right one. */
  readonly lie?: 'false pass' | 'false mismatch' | 'needless error' | 'hang';
}

export async function loadRig(controller: Controller, faulty: boolean): Promise<Rig> {
  const design = standardDut(portsOf(controller.spec), plantFault(controller, FAULT));
  const { netlist, board } = faulty
    ? await buildBitstream(design, { board: await loadBoard(BOARD), baud: BAUD })
    : await buildDesign(controller.spec, { board: BOARD, baud: BAUD });
  const virtual = await VirtualBoard.load({ netlistFile: netlist, clockHz: board.clockHz, baud: BAUD });
  return { controller, faulty, board: virtual };
}

export async function runTrial(rig: Rig, seed: number): Promise<Trial> {
  const { board } = rig;
  const rng = new Rng(seed);
  const rate = rng.pick([0, 0.001, 0.001, 0.001, 0.005]);
  const line: Line = {
    latencyMs: rng.pick([1, 4, 16]),
    clockError: rng.pick([-0.02, 0.02, 0.04 * rng.fraction() - 0.02]),
    toBoard: noise(rng, rate),
    toHost: noise(rng, rate),
  };
  const plan = pickPlan(rng);
  const disaster = rng.below(4) === 0 ? rng.pick(DISASTERS) : undefined;

  board.unplug();
  if (rng.below(3) === 0) await killedRun(rig, rng, line);
  for (const direction of ['toBoard', 'toHost'] as const) {
    if (rng.below(3) === 0) board.inject(direction, rubbish(rng, rng.below(700)));
  }

  const strikesIn = 60 * rng.fraction();
  const callOff = disaster && schedule(disaster, strikesIn, board, line);
  const start = board.clock.now();
  const { verdict, killed } = await runFor(HANG_MS, rig, plan, rng, line).finally(callOff);
  // The replies that were under way may still take a little while, and then there is the timeout.
  const late = verdict.error !== undefined && board.clock.now() - start > strikesIn + 1500 * TIMEOUT_SECONDS;
  const lie = killed || (disaster && late) ? 'hang' : judge(rig, plan, verdict, disaster);
  return { disaster, verdict, lie };
}

type RandomPlan = { readonly kind: 'random' | 'soak'; readonly seed: number; readonly cycles: number };

function pickPlan(rng: Rng): RandomPlan {
  const seed = rng.below(2 ** 32);
  return rng.below(5) === 0
    ? { kind: 'soak', seed, cycles: 1 + rng.below(rng.pick([3000, 200_000])) }
    : { kind: 'random', seed, cycles: 1 + rng.below(4000) };
}

/** Leaves requests in the board's queue, replies in the bridge, and half a command on the wire. */
async function killedRun(rig: Rig, rng: Rng, line: Line): Promise<void> {
  await runFor(40 * rng.fraction(), rig, { ...pickPlan(rng), cycles: 10_000_000 }, rng, line);
  rig.board.inject('toBoard', rubbish(rng, rng.below(20)));
}

async function runFor(
  milliseconds: number,
  { board, controller }: Rig,
  plan: Plan,
  rng: Rng,
  line: Line,
): Promise<{ verdict: Verdict; killed: boolean }> {
  const kill = new AbortController();
  const { signal } = kill;
  const link = new Link(await board.connect(line), {
    baud: BAUD,
    timeout: TIMEOUT_SECONDS,
    signal,
    random: (bound) => rng.below(bound),
  });
  const spare = intoRun(milliseconds, board, line, () => kill.abort());
  try {
    return {
      verdict: await runPlan(specReference(controller), new BoardTarget(link, portsOf(controller.spec)), plan, {
        signal,
      }),
      killed: signal.aborted,
    };
  } finally {
    spare();
    await link.close();
  }
}

function judge({ controller, faulty }: Rig, plan: RandomPlan, verdict: Verdict, disaster?: Disaster): Trial['lie'] {
  const { spec } = controller;
  const spelt = faulty
    ? [...randomStimulus(inputWidth(spec), plan.seed, plan.cycles)].flat().map(({ inputs }) => inputs & 1n)
    : [];
  const found = spelt.join('').indexOf(TRIGGER);
  const wrongCycle = found < 0 ? Infinity : found + TRIGGER.length - 1;
  const { result, cycles, mismatch, error } = verdict;

  if (result === 'pass') return found < 0 && cycles === plan.cycles ? undefined : 'false pass';
  if (error !== undefined && !disaster) return 'needless error';
  if (result === 'error') return cycles <= wrongCycle ? undefined : 'false pass';
  // A soak whose link died before it was narrowed down knows only the block.
  if (!mismatch) return error !== undefined && wrongCycle < cycles ? undefined : 'false mismatch';
  const oneBit = (BigInt(mismatch.expected) ^ BigInt(mismatch.actual)) === 1n;
  const planted = mismatch.cycle === wrongCycle && mismatch.resource === spec.resources.at(-1)?.name && oneBit;
  return planted ? undefined : 'false mismatch';
}
