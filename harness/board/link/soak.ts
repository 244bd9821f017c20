import { widthOf, type Ports } from '../../vectors/ports.js';
import { laneKeys } from '../../vectors/random.js';
import { LANE_BITS, signatureLanes } from '../../vectors/signature.js';
import { bytesFor, packFields, unpackFields } from './bits.js';
import type { Link } from './link.js';
import { Command, MAX_COUNT, type Request } from './protocol.js';

/** How many cycles the board runs without a pause, before it sends its signature. */
export const BLOCK_CYCLES = MAX_COUNT;

/** The signature after the first `cycles` cycles. */
export interface Checkpoint {
  readonly cycles: number;
  readonly signature: bigint;
}

export const signatureBits = ({ outputs }: Ports): number => LANE_BITS * signatureLanes(widthOf(outputs));

/** Every `stride`th cycle count after `from`, and `to`. */
export function* strides(from: number, to: number, stride = BLOCK_CYCLES): Generator<number> {
  for (let cycles = from; cycles < to; cycles += stride) yield Math.min(cycles + stride, to);
}

/** Runs the board from reset on its own generator, at its full clock, with a checkpoint at each of `stops`. */
export async function* soakBoard(
  link: Link,
  ports: Ports,
  seed: number,
  stops: Iterable<number>,
): AsyncGenerator<Checkpoint> {
  const bits = signatureBits(ports);

  function* requests(): Generator<Request & { readonly cycles?: number }> {
    for (const [lane, key] of laneKeys(widthOf(ports.inputs), seed).entries()) {
      yield { command: Command.seed, count: lane + 1, payload: packFields([key], 64) };
    }
    yield { command: Command.clear };
    yield { command: Command.reset };
    let previous = 0;
    for (const cycles of stops) {
      yield { command: Command.soak, count: cycles - previous, replyBytes: bytesFor(bits), cycles };
      previous = cycles;
    }
  }

  for await (const [{ cycles }, payload] of link.exchange(requests())) {
    if (cycles !== undefined) yield { cycles, signature: unpackFields(payload, bits, 1)[0]! };
  }
}
