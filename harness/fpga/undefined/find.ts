// Decides whether the outputs of a module can depend on a value that its source leaves undefined.
import { chunks } from '../../common/lists.js';
import { Rng } from '../../common/rng.js';
import type { TaskOptions } from '../../common/task.js';
import type { Dut } from '../dut.js';
import { AigSimulator } from '../formal/aig-simulator.js';
import { AigTooLarge, MAX_AIG_NODES, type Literal } from '../formal/aig.js';
import { modelCheck } from '../formal/model-check.js';
import { findToolchain, type ToolOptions } from '../ice40/toolchain.js';
import { ToolError } from '../tools/process.js';
import { readGates } from './elaborate.js';
import type { Origin } from './origins.js';
import { buildSelfMiter, type Question, type SelfMiter, type Suspect } from './self-miter.js';

export interface Dependence {
  /** Each was seen to change an output. */
  readonly origins: readonly Origin[];
  /** Why others have not been ruled out, where none was seen. */
  readonly undecided?: string;
}

const LANES = 32;
/** Random simulation takes at most so many cycles, and so many evaluations of a gate. */
const [MAX_CYCLES, MAX_WORK] = [1000, 3e7];
const MAX_ORIGINS = 100;

export async function findDependence(
  { sources, wiring }: Dut,
  question: Question,
  options: ToolOptions & { readonly seconds: number },
  task: TaskOptions = {},
): Promise<Dependence> {
  const toolchain = await findToolchain(options.toolchain, task);
  try {
    return await searchMiter(
      buildSelfMiter(await readGates(sources, toolchain, task), wiring, question),
      options,
      task,
    );
  } catch (error) {
    if (error instanceof ToolError)
      return { origins: [], undecided: 'Yosys could not turn the source into plain gates' };
    if (!(error instanceof AigTooLarge)) throw error;
    return { origins: [], undecided: `that takes more than ${MAX_AIG_NODES.toLocaleString('en')} gates` };
  }
}

async function searchMiter(
  miter: SelfMiter,
  options: Parameters<typeof modelCheck>[2],
  task: TaskOptions,
): Promise<Dependence> {
  if (miter.suspects.length === 0) return { origins: [] };
  const seen = simulateRandomly(miter);
  if (seen.length > 0) return { origins: seen.slice(0, MAX_ORIGINS).map(({ describe }) => describe()) };
  const answer = await modelCheck(miter.aig, miter.differs, options, task);
  if (answer.result === 'reached') return { origins: [blame(miter, answer.frames).describe()] };
  return { origins: [], ...(answer.result === 'unknown' && { undecided: answer.reason }) };
}

/** Runs the miter in lanes, each with the flips of only some suspects. Gives the lanes in which an output differed. */
function simulate(
  { aig, differs, suspects }: SelfMiter,
  cycles: number,
  lanesOfSuspect: (suspect: Suspect, index: number) => number,
  lanesOfInput: (input: number, cycle: number) => number,
): number {
  const simulator = new AigSimulator(aig, [differs]);
  const masks = new Map<Literal, number>(
    suspects.flatMap((each, index) => each.flips.map((flip) => [flip, lanesOfSuspect(each, index)] as const)),
  );
  const allowed = aig.inputs.map((input) => masks.get(input) ?? -1);
  let lanes = 0;
  for (let cycle = 0; cycle < cycles; cycle++) {
    simulator.evaluate(simulator.next, (input) => lanesOfInput(input, cycle) & allowed[input]!);
    lanes |= simulator.lanes(differs);
  }
  return lanes;
}

/** Gives each suspect its own lanes, so that one pass names many. */
function simulateRandomly(miter: SelfMiter): Suspect[] {
  const { aig, suspects, rst, en } = miter;
  const rng = new Rng(1);
  const draw = (input: number): number => (aig.inputs[input] === rst ? 0 : aig.inputs[input] === en ? -1 : rng.bits());
  const batches = chunks(suspects, LANES);
  const cycles = Math.min(MAX_CYCLES, Math.ceil(MAX_WORK / aig.size / batches.length));
  return batches.flatMap((batch) => {
    const lanes = new Map<Suspect, number>();
    for (let lane = 0; lane < LANES; lane++) {
      const suspect = batch[lane % batch.length]!;
      lanes.set(suspect, (lanes.get(suspect) ?? 0) | (1 << lane));
    }
    const differing = simulate(miter, cycles, (suspect) => lanes.get(suspect) ?? 0, draw);
    return batch.filter((suspect) => differing & lanes.get(suspect)!);
  });
}

/** Bisects a counterexample for a suspect whose flips make the difference, given those of the suspects before it. */
function blame(miter: SelfMiter, frames: readonly bigint[]): Suspect {
  const digits = frames.map((frame) => frame.toString(2));
  const level = (input: number, cycle: number): number => (digits[cycle]!.at(-1 - input) === '1' ? -1 : 0);
  let [same, differing] = [0, miter.suspects.length];
  while (differing - same > 1) {
    const middle = (same + differing) >> 1;
    if (simulate(miter, frames.length, (_, index) => (index < middle ? -1 : 0), level)) differing = middle;
    else same = middle;
  }
  return miter.suspects[differing - 1]!;
}
