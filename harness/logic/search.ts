import { Annealer } from './anneal.js';
import { Circuit } from './circuit.js';
import { CodeMaker, MOST_STATES_TO_CODE } from './codes.js';
import { Rng } from '../rng.js';
import { draft } from './draft.js';
import { refine, type Code, type Machine, type Network } from './machine.js';

/** Raise it whenever the search changes, as its results are cached. */
export const SEARCH_REVISION = 4;

/** Of lines times outputs. The first draft of a circuit takes time by the square of that. */
const LARGEST_TABLE = 50_000;

/** In the annealer's units of work, of which a second is about 1e8. */
const WORK = { heats: 3e8, heatPerLut: 5e4, longestHeat: 6e7, semifinals: 3e8, finals: 6e8 };
const MOST_HEATS = 120;
/** Yosys maps for depth before area, so it keeps more of a shallow network. Which one wins is found by measuring. */
const DEPTH = { searching: 6, large: [6, 5, 4], small: [6, 3, 2] };
const TEMPERATURE = { hot: 0.65, warm: 0.3, cold: 0.05 };
/** Each stage of a cooling takes a new annealer, whose roster has lost the tables that are gone. */
const STAGES = 6;

export interface SearchOptions {
  /** 1 is some ten seconds for a large machine. Work is counted and not timed, so the result is always the same. */
  readonly effort: number;
  /** Flip-flops to start from, which need not tell all states apart. */
  readonly suggested?: Code;
}

interface Entrant {
  readonly circuit: Circuit;
  readonly cost: number;
}

/**
 * Small networks for a machine, the likeliest first, or none if it is too large.
 * Many state codes get a short annealing, and the best of them longer
 * ones. `pause` is awaited now and then, and may throw.
 */
export async function search(machine: Machine, options: SearchOptions, pause: () => Promise<void>): Promise<Network[]> {
  if (machine.lines.length * machine.outputs > LARGEST_TABLE) return [];
  const rng = new Rng(1);
  async function cool(
    circuit: Circuit,
    work: number,
    depth = DEPTH.searching,
    from = TEMPERATURE.hot,
  ): Promise<Entrant> {
    let cost = 0;
    for (let stage = 0; stage < STAGES; stage++) {
      const temperature =
        stage === STAGES - 1 ? TEMPERATURE.cold : from + ((TEMPERATURE.warm - from) * stage) / (STAGES - 2);
      const annealer = new Annealer(circuit, depth, rng);
      while (annealer.work < (options.effort * work) / STAGES) annealer.step(temperature);
      cost = annealer.cost;
      await pause();
    }
    return { circuit, cost };
  }

  // A few more lines cost next to nothing, and let gates look at inputs that a line leaves open.
  const refined = { ...machine, lines: refine(machine, 128) };
  let entrants: Entrant[] = [];
  let spent = 0;
  for (const code of codesOf(machine, rng, options.suggested)) {
    const circuit = new Circuit(refined, code);
    draft(circuit);
    const size = circuit.luts.length;
    const work = Math.min(WORK.longestHeat, WORK.heatPerLut * size * (1 + size / 40));
    entrants.push(await cool(circuit, work));
    spent += work;
    if (spent >= WORK.heats || entrants.length >= Math.max(4, MOST_HEATS * options.effort)) break;
  }
  const scale = Math.min(1, (leaders(entrants, 1)[0]?.circuit.luts.length ?? 0) / 50);

  const semifinalists = leaders(entrants, 4);
  entrants = [];
  for (const { circuit } of semifinalists) entrants.push(await cool(circuit, (scale * WORK.semifinals) / 4));

  const results: { network: Network; cost: number }[] = [];
  for (const { circuit } of leaders(entrants, 2)) {
    for (const [index, depth] of (circuit.luts.length < 20 ? DEPTH.small : DEPTH.large).entries()) {
      const [share, from] = index === 0 ? [0.3, TEMPERATURE.hot] : [0.1, TEMPERATURE.warm];
      const { cost } = await cool(circuit, scale * WORK.finals * share, depth, from);
      results.push({ network: circuit.network(), cost });
    }
  }
  // Equal costs are most likely one network.
  const distinct = new Map(results.map((result) => [result.cost.toFixed(3), result]));
  return leaders([...distinct.values()], Infinity).map(({ network }) => network);
}

function leaders<Item extends { cost: number }>(items: readonly Item[], count: number): Item[] {
  return items.toSorted((a, b) => a.cost - b.cost).slice(0, count);
}

/** Flip-flops that nothing needs drop out in the annealing, so a code may have too many. */
function* codesOf(machine: Machine, rng: Rng, suggested?: Code): Generator<Code> {
  const maker = new CodeMaker(machine, rng);
  if (suggested) yield maker.dense(suggested, 0);
  if (machine.states > MOST_STATES_TO_CODE) return;
  const [hot, outputs] = [maker.oneHot(), maker.outputBits()];
  yield hot;
  // Only a small machine gets to the later rounds, in which chance has more say than likeness.
  for (let noise = 0; ; noise += 0.3) {
    yield maker.dense(outputs, 0, noise);
    if (noise < 1) yield [...hot, ...maker.dense(outputs, 0, noise)];
    yield maker.dense([], 0, noise);
    yield maker.dense([], 1, noise);
    yield maker.dense([], 0, noise);
  }
}
