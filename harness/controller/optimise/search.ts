// FSM synthesis by multi-start simulated annealing, in three rounds of elimination. Many state encodings
// (state-assignment.ts) each get an initial network (greedy-cover.ts) and a short run of LUT resubstitution with
// observability don't-cares (resubstitution.ts). The best four get a longer run, and the best two the longest.

import { Rng } from '../../common/rng.js';
import { LutCircuit } from './circuit.js';
import { splitCubes, type StateEncoding, type Fsm, type Network } from './fsm.js';
import { buildInitialCover } from './greedy-cover.js';
import { Annealer } from './resubstitution.js';
import { StateEncoder, MAX_STATES_TO_ENCODE } from './state-assignment.js';

/** Raise it whenever the search changes, as its results are cached. */
export const SEARCH_REVISION = 4;

/** Transitions times outputs. The initial cover takes time quadratic in this. */
const MAX_TABLE_SIZE = 50_000;

/** In the annealer's units of work, of which a second is about 1e8. */
const WORK = { firstRound: 3e8, perLut: 5e4, maxPerCandidate: 6e7, secondRound: 3e8, finalRound: 6e8 };
const MAX_CANDIDATES = 120;
/** Yosys maps for depth before area, so it keeps more of a shallow network. The caller measures which wins. */
const DEPTH = { searching: 6, large: [6, 5, 4], small: [6, 3, 2] };
const TEMPERATURE = { hot: 0.65, warm: 0.3, cold: 0.05 };
/** Temperature steps. Each has a new annealer, so that dead LUTs leave the signal matrix. */
const STAGES = 6;

export interface SearchOptions {
  /** 1 is some ten seconds for a large machine. Work is counted and not timed, so the result is always the same. */
  readonly effort: number;
  /** Flip-flops to start from, which need not tell all states apart. */
  readonly suggested?: StateEncoding;
}

interface AnnealedCandidate {
  readonly circuit: LutCircuit;
  readonly cost: number;
}

/**
 * Small networks for a machine, cheapest first, or none if it is too large.
 * `pause` is awaited after each temperature step, and may throw.
 */
export async function search(machine: Fsm, options: SearchOptions, pause: () => Promise<void>): Promise<Network[]> {
  if (machine.transitions.length * machine.outputs > MAX_TABLE_SIZE) return [];
  const rng = new Rng(1);
  async function anneal(
    circuit: LutCircuit,
    work: number,
    depth = DEPTH.searching,
    from = TEMPERATURE.hot,
  ): Promise<AnnealedCandidate> {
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

  // A few more transitions cost little, and let LUTs use inputs that would otherwise be X.
  const refined = { ...machine, transitions: splitCubes(machine, 128) };
  let candidates: AnnealedCandidate[] = [];
  let spent = 0;
  for (const encoding of encodingsOf(machine, rng, options.suggested)) {
    const circuit = new LutCircuit(refined, encoding);
    buildInitialCover(circuit);
    const size = circuit.luts.length;
    const work = Math.min(WORK.maxPerCandidate, WORK.perLut * size * (1 + size / 40));
    candidates.push(await anneal(circuit, work));
    spent += work;
    if (spent >= WORK.firstRound || candidates.length >= Math.max(4, MAX_CANDIDATES * options.effort)) break;
  }
  const scale = Math.min(1, (cheapest(candidates, 1)[0]?.circuit.luts.length ?? 0) / 50);

  const survivors = cheapest(candidates, 4);
  candidates = [];
  for (const { circuit } of survivors) candidates.push(await anneal(circuit, (scale * WORK.secondRound) / 4));

  const results: { network: Network; cost: number }[] = [];
  for (const { circuit } of cheapest(candidates, 2)) {
    for (const [index, depth] of (circuit.luts.length < 20 ? DEPTH.small : DEPTH.large).entries()) {
      const [share, from] = index === 0 ? [0.3, TEMPERATURE.hot] : [0.1, TEMPERATURE.warm];
      const { cost } = await anneal(circuit, scale * WORK.finalRound * share, depth, from);
      results.push({ network: circuit.network(), cost });
    }
  }
  // Equal costs are most likely one network.
  const distinct = new Map(results.map((result) => [result.cost.toFixed(3), result]));
  return cheapest([...distinct.values()], Infinity).map(({ network }) => network);
}

function cheapest<Item extends { cost: number }>(items: readonly Item[], count: number): Item[] {
  return items.toSorted((a, b) => a.cost - b.cost).slice(0, count);
}

/** Flip-flops that nothing needs drop out in the annealing, so an encoding may have too many. */
function* encodingsOf(machine: Fsm, rng: Rng, suggested?: StateEncoding): Generator<StateEncoding> {
  const encoder = new StateEncoder(machine, rng);
  if (suggested) yield encoder.dense(suggested, 0);
  if (machine.states > MAX_STATES_TO_ENCODE) return;
  const [hot, outputs] = [encoder.oneHot(), encoder.outputBits()];
  yield hot;
  // Only a small machine reaches the later, noisier encodings, where affinity counts for less.
  for (let noise = 0; ; noise += 0.3) {
    yield encoder.dense(outputs, 0, noise);
    if (noise < 1) yield [...hot, ...encoder.dense(outputs, 0, noise)];
    yield encoder.dense([], 0, noise);
    yield encoder.dense([], 1, noise);
    yield encoder.dense([], 0, noise);
  }
}
