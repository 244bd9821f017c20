import { cycleBits, MAX_REQUEST_PAYLOAD } from '../../fpga/shell.js';
import type { Ports } from '../../vectors/ports.js';
import type { Stimulus, Vector } from '../../vectors/vector.js';
import { bytesFor, packFields, unpackFields } from './bits.js';
import type { Link } from './link.js';
import { Command, type Request } from './protocol.js';

export interface SteppedCycles {
  readonly vectors: readonly Vector[];
  /** The output word that the board returned for each vector. */
  readonly words: readonly bigint[];
}

/** Steps the DUT on the board by one cycle for each vector. */
export async function* stepBoard(link: Link, ports: Ports, stimulus: Stimulus): AsyncGenerator<SteppedCycles> {
  const { outputBits } = cycleBits(ports);
  for await (const [{ vectors }, payload] of link.exchange(stepRequests(link, ports, stimulus))) {
    if (vectors) yield { vectors, words: unpackFields(payload, outputBits, vectors.length) };
  }
}

type StepRequest = Request & { readonly vectors?: readonly Vector[] };

async function* stepRequests(link: Link, ports: Ports, stimulus: Stimulus): AsyncGenerator<StepRequest> {
  const { inputBits, outputBits } = cycleBits(ports);
  const step = (vectors: readonly Vector[]): StepRequest => ({
    command: Command.step,
    count: vectors.length,
    payload: packFields(
      vectors.map((vector) => vector.inputs),
      inputBits,
    ),
    replyBytes: bytesFor(vectors.length * outputBits),
    vectors,
  });
  const fits = (count: number): boolean =>
    count * inputBits <= 8 * Math.min(link.payloadBytes, MAX_REQUEST_PAYLOAD) &&
    count * outputBits <= 8 * link.payloadBytes;

  let started = false;
  let held: Vector[] = [];
  for await (const batch of stimulus) {
    for (const vector of batch) {
      if (held.length > 0 && (vector.first || !fits(held.length + 1))) {
        yield step(held);
        held = [];
      }
      if (vector.first || !started) yield { command: Command.reset };
      started = true;
      held.push(vector);
    }
  }
  if (held.length > 0) yield step(held);
}
