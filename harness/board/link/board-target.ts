import { cycleBits } from '../../fpga/shell.js';
import type { Drive } from '../../vectors/machine.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { laneKeys } from '../../vectors/random.js';
import { batches, type Stimulus, type Vector } from '../../vectors/vector.js';
import type { Target, SteppedCycles, Checkpoint } from '../target.js';
import { unpackFields, packFields, bytesFor } from './bits.js';
import { Link } from './link.js';
import { Command, type Request } from './protocol.js';
import { stepRequests, signatureBits, stepRequest } from './steps.js';

/** A design in its test shell, on a real or a virtual board. */
export class BoardTarget implements Target {
  readonly kind: Target['kind'];
  readonly name: string;

  constructor(
    readonly link: Link,
    private readonly ports: Ports,
  ) {
    ({ target: this.kind, name: this.name } = link.connection);
  }

  get effort(): Target['effort'] {
    return { seconds: this.link.connection.clock.now() / 1000, retries: this.link.statistics.retries };
  }

  async *play(stimulus: Stimulus): AsyncGenerator<SteppedCycles> {
    const { link, ports } = this;
    const { outputBits } = cycleBits(ports);
    for await (const [{ vectors, held }, payload] of link.exchange(stepRequests(link, ports, stimulus))) {
      if (vectors) yield { vectors, words: unpackFields(payload, outputBits, vectors.length) };
      if (held) yield { vectors: [], words: [], held: { ...held, signature: this.readSignature(payload) } };
    }
  }

  /** The board makes the vectors itself, at its full clock. */
  async *soak(seed: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    const { ports } = this;
    function* requests(): Generator<Request & { readonly cycles?: number }> {
      for (const [lane, key] of laneKeys(widthOf(ports.inputs), seed).entries()) {
        yield { command: Command.seed, count: lane + 1, payload: packFields([key], 64) };
      }
      yield* [{ command: Command.clear }, { command: Command.reset }];
      let previous = 0;
      for (const cycles of stops) {
        yield { command: Command.soak, count: cycles - previous, replyBytes: bytesFor(signatureBits(ports)), cycles };
        previous = cycles;
      }
    }
    for await (const [{ cycles }, payload] of this.link.exchange(requests())) {
      if (cycles !== undefined) yield { cycles, signature: this.readSignature(payload) };
    }
  }

  async reset(clears: boolean): Promise<void> {
    const requests = [...(clears ? [{ command: Command.clear }] : []), { command: Command.reset }];
    await this.peekAfter(requests, { first: false, inputs: 0n }, !clears);
  }

  step(drive: Drive, cycles: number): Promise<bigint> {
    const vector = { ...drive, first: false };
    function* repeated(): Generator<Vector> {
      for (let left = cycles; left > 0; left--) yield vector;
    }
    return this.peekAfter(stepRequests(this.link, this.ports, batches(repeated()), true), vector, true);
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private readSignature(payload: Buffer): bigint {
    return unpackFields(payload, signatureBits(this.ports), 1)[0]!;
  }

  /** Sends `requests` and a look at the outputs in one round trip. */
  private async peekAfter(
    requests: AsyncIterable<Request> | Request[],
    vector: Vector,
    resume: boolean,
  ): Promise<bigint> {
    const { link, ports } = this;
    async function* all(): AsyncGenerator<Request> {
      yield* requests;
      yield stepRequest(ports, [vector], true);
    }
    let last: Buffer = Buffer.alloc(0);
    for await (const [, payload] of link.exchange(all(), resume)) last = payload;
    return unpackFields(last, cycleBits(ports).outputBits, 1)[0]!;
  }
}
