import { cycleBits } from '../../fpga/shell.js';
import type { Drive } from '../../vectors/machine.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { drawInputs, laneKeys } from '../../vectors/random.js';
import { batches, type Stimulus, type Vector } from '../../vectors/vector.js';
import type { Target, SteppedCycles, Checkpoint } from '../target.js';
import { unpackFields, packFields, bytesFor } from './bits.js';
import { Link } from './link.js';
import { Command, type Request } from './protocol.js';
import { stepRequests, signatureBits, stepRequest } from './steps.js';

export interface Rig {
  /** Programs the board afresh, and gives a new link to it. */
  readonly reopen?: () => Promise<Link>;
  /** Is called once the board is closed for good. */
  readonly release?: () => Promise<void>;
}

/** A design in its test shell, on a real or a virtual board. */
export class BoardTarget implements Target {
  readonly kind: Target['kind'];
  readonly name: string;
  readonly configure?: () => Promise<void>;
  /** That of the links which have been closed. */
  private spent: Target['effort'] = { seconds: 0, retries: 0 };

  constructor(
    public link: Link,
    protected readonly ports: Ports,
    private readonly rig: Rig = {},
  ) {
    ({ target: this.kind, name: this.name } = link.connection);
    const { reopen } = rig;
    if (!reopen) return;
    this.configure = async () => {
      const { seconds, retries } = this.effort;
      await this.link.close();
      this.link = await reopen();
      // A real board's clock is the host's, and does not start again with the link.
      this.spent = { seconds: seconds - this.link.connection.clock.now() / 1000, retries };
    };
  }

  get effort(): Target['effort'] {
    const { link, spent } = this;
    return {
      seconds: spent.seconds + link.connection.clock.now() / 1000,
      retries: spent.retries + link.statistics.retries,
    };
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
  soak(seed: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    const seeds = laneKeys(widthOf(this.ports.inputs), seed).map((key, lane) => ({
      command: Command.seed,
      count: lane + 1,
      payload: packFields([key], 64),
    }));
    return this.runBlocks([...seeds, { command: Command.clear }, { command: Command.reset }], 0, stops);
  }

  /** The generator has stood still, but the vector that it drew last has been shifted out by others. */
  resumeSoak(seed: number, from: number, stops: Iterable<number>): AsyncGenerator<Checkpoint> {
    const inputs = drawInputs(widthOf(this.ports.inputs), seed, from)();
    return this.runBlocks([stepRequest(this.ports, [{ first: false, inputs }], true)], from, stops);
  }

  async resume(drives: readonly Drive[]): Promise<bigint[]> {
    const { link, ports } = this;
    const requests = stepRequests(link, ports, [drives.map((drive) => ({ ...drive, first: false }))], true);
    const words: bigint[] = [];
    for await (const [{ vectors }, payload] of link.exchange(requests))
      words.push(...unpackFields(payload, cycleBits(ports).outputBits, vectors!.length));
    return words;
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
    return this.link.close().finally(this.rig.release);
  }

  private async *runBlocks(
    start: readonly Request[],
    from: number,
    stops: Iterable<number>,
  ): AsyncGenerator<Checkpoint> {
    const replyBytes = bytesFor(signatureBits(this.ports));
    function* requests(): Generator<Request & { readonly cycles?: number }> {
      yield* start;
      let previous = from;
      for (const cycles of stops) {
        yield { command: Command.soak, count: cycles - previous, replyBytes, cycles };
        previous = cycles;
      }
    }
    for await (const [{ cycles }, payload] of this.link.exchange(requests())) {
      if (cycles !== undefined) yield { cycles, signature: this.readSignature(payload) };
    }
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
