// Explicit-state model checking: every input in every reachable state, breadth first. It settles what PDR is worst at,
// a one-hot machine against an encoded one, whose invariant is little less than the list of their states.
import { setImmediate } from 'node:timers/promises';
import { AigSimulator } from './aig-simulator.js';
import type { Aig, Literal } from './aig.js';
import type { Answer } from './answer.js';

const MAX_INPUTS = 24;
const MAX_BYTES = 200e6;
const BYTES_TO_KEEP_A_STATE = 100;
const GATES_BETWEEN_PAUSES = 1e6;
/** The first five inputs take all their values across the 32 lanes. */
const LANE_PATTERNS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

const lowestLane = (lanes: number): number => 31 - Math.clz32(lanes & -lanes);

export async function enumerateStates(aig: Aig, output: Literal, signal: AbortSignal): Promise<Answer> {
  if (aig.inputs.length > MAX_INPUTS) return { result: 'unknown', reason: 'there are too many inputs to try them all' };
  const simulator = new AigSimulator(aig, [output]);
  const { next } = simulator;
  const state = new Int32Array(next.length);
  const packed = Buffer.alloc(Math.ceil(next.length / 8));
  const maxStates = MAX_BYTES / (BYTES_TO_KEEP_A_STATE + packed.length);

  // The set is the queue too. By a state's place in it: the state before, and the inputs that led from there.
  const reached = new Set([packed.toString('latin1')]);
  const [parents, causes] = [[0], [0]];
  const pathTo = (last: number, frame: number): bigint[] => {
    const frames = [frame];
    for (let at = last; at > 0; at = parents[at]!) frames.push(causes[at]!);
    return frames.reverse().map(BigInt);
  };

  let [place, work] = [0, 0];
  for (const key of reached) {
    for (let bit = 0; bit < state.length; bit++) state[bit] = -((key.charCodeAt(bit >> 3) >> (bit & 7)) & 1);
    for (let base = 0; base < 2 ** aig.inputs.length; base += 32) {
      simulator.evaluate(state, (input) => LANE_PATTERNS[input] ?? -((base >> input) & 1));
      const high = simulator.lanes(output);
      if (high) return { result: 'reached', engine: 'enumeration', frames: pathTo(place, base + lowestLane(high)) };
      for (let left = -1; left !== 0;) {
        const lane = lowestLane(left);
        left &= ~packLane(next, lane, packed);
        if (reached.add(packed.toString('latin1')).size === parents.length) continue;
        parents.push(place);
        causes.push(base + lane);
      }
      if (reached.size > maxStates) return { result: 'unknown', reason: 'there are too many states to list them all' };
      if ((work += aig.size) > GATES_BETWEEN_PAUSES) {
        work = 0;
        await setImmediate(undefined, { signal });
      }
    }
    place++;
  }
  return { result: 'never', engine: 'enumeration' };
}

/** Packs one lane's state into `packed`, and gives all lanes that have that state. */
function packLane(state: Int32Array, lane: number, packed: Uint8Array): number {
  let same = -1;
  for (let byte = 0, bit = 0; bit < state.length; bit++) {
    const value = (state[bit]! >>> lane) & 1;
    same &= state[bit]! ^ (value - 1);
    byte = (bit & 7 ? byte : 0) | (value << (bit & 7));
    packed[bit >> 3] = byte;
  }
  return same;
}
