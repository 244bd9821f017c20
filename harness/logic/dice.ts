/** A small seeded generator, so that a search gives the same result on every machine. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  bits(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    return (this.state ^= this.state << 5);
  }

  /** At least 0, and below 1. */
  fraction(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  below(count: number): number {
    return Math.floor(this.fraction() * count);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }

  /** How much worse a step of an annealing may be. */
  tolerance(temperature: number): number {
    return -temperature * Math.log(1 - this.fraction());
  }
}
