import { CONTROL_BITS, cycleBits, MAX_REQUEST_PAYLOAD } from '../../fpga/shell.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { LANE_BITS, signatureLanes } from '../../vectors/signature.js';
import type { Stimulus, Vector } from '../../vectors/vector.js';
import { bytesFor, packFields } from './bits.js';
import type { Link } from './link.js';
import { Command, type Request } from './protocol.js';

type StepRequest = Request & {
  readonly vectors?: readonly Vector[];
  readonly held?: { readonly inputs: bigint; readonly cycles: number };
};

export const signatureBits = ({ outputs }: Ports): number => LANE_BITS * signatureLanes(widthOf(outputs));

const isControlled = ({ rst, en }: Vector): boolean => rst === true || en === false;

/** A request for some cycles. It spends bits on `rst` and `en` only where a cycle needs them. */
export function stepRequest(ports: Ports, vectors: readonly Vector[], peek = false): StepRequest {
  const { inputBits, outputBits } = cycleBits(ports);
  const controlled = peek || vectors.some(isControlled);
  const withControls = ({ inputs, rst, en }: Vector): bigint =>
    (inputs << BigInt(CONTROL_BITS)) | (en === false ? 2n : 0n) | (rst ? 1n : 0n);
  return {
    command: peek ? Command.peek : controlled ? Command.drive : Command.step,
    count: vectors.length,
    payload: controlled
      ? packFields(vectors.map(withControls), inputBits + CONTROL_BITS)
      : packFields(
          vectors.map(({ inputs }) => inputs),
          inputBits,
        ),
    replyBytes: bytesFor(vectors.length * outputBits),
    vectors,
  };
}

/** `resume` goes on from the DUT's present state. Otherwise it starts from its initial values, as after configuration. */
export async function* stepRequests(
  link: Link,
  ports: Ports,
  stimulus: Stimulus,
  resume = false,
): AsyncGenerator<StepRequest> {
  const { inputBits, outputBits } = cycleBits(ports);
  let { payloadBytes } = link;
  const fits = (count: number, controlled: boolean): boolean =>
    count * (inputBits + (controlled ? CONTROL_BITS : 0)) <= 8 * Math.min(payloadBytes, MAX_REQUEST_PAYLOAD) &&
    count * outputBits <= 8 * payloadBytes;

  let started = resume;
  let pending: Vector[] = [];
  let controlled = false;
  for await (const batch of stimulus) {
    for (const vector of batch) {
      if (pending.length > 0 && (vector.first || !fits(pending.length + 1, controlled || isControlled(vector)))) {
        yield stepRequest(ports, pending);
        [pending, controlled] = [[], false];
      }
      if (!started) yield { command: Command.clear };
      if ((vector.first || !started) && !vector.powerOn) yield { command: Command.reset };
      started = true;
      controlled ||= isControlled(vector);
      if (pending.push(vector) === 1) ({ payloadBytes } = link);
      if (!vector.hold) continue;
      yield stepRequest(ports, pending);
      [pending, controlled] = [[], false];
      const held = { inputs: vector.inputs, cycles: vector.hold };
      yield { command: Command.hold, count: held.cycles, replyBytes: bytesFor(signatureBits(ports)), held };
    }
  }
  if (pending.length > 0) yield stepRequest(ports, pending);
}
