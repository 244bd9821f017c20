/** Marsaglia's xorshift32. It is seeded, so that a search or a campaign gives the same result on every machine. */
export class Rng {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  bits(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    return (this.state ^= this.state << 5);
  }

  /** `width` uniform bits. */
  word(width: number): bigint {
    let word = 0n;
    for (let filled = 0; filled < width; filled += 32) word = (word << 32n) | BigInt(this.bits() >>> 0);
    return BigInt.asUintN(width, word);
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  below(count: number): number {
    return Math.floor(this.fraction() * count);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }

  /** Accepting a rise in cost of up to `exponential(temperature)` is the Metropolis criterion. */
  exponential(mean: number): number {
    return -mean * Math.log(1 - this.fraction());
  }
}
