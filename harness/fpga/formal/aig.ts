// A sequential and-inverter graph (AIG) with structural hashing: the form in which model checkers take a circuit.

/** Twice a node's index, plus 1 for its complement. Node 0 is the constant. */
export type Literal = number;

export const LOW: Literal = 0;
export const HIGH: Literal = 1;

export const not = (literal: Literal): Literal => literal ^ 1;
export const nodeOf = (literal: Literal): number => literal >> 1;

export const MAX_AIG_NODES = 1_000_000;

export class AigTooLarge extends Error {}

interface Cone {
  readonly flipFlops: readonly [node: number, next: Literal][];
  readonly gates: readonly [node: number, operands: readonly [Literal, Literal]][];
}

export class Aig {
  readonly inputs: Literal[] = [];
  /** The next value of each flip-flop, by its node. Each starts at 0. */
  readonly flipFlops = new Map<number, Literal>();
  /** The operands of each AND, by its node. They come before it. */
  readonly gates = new Map<number, readonly [Literal, Literal]>();
  private readonly hashed = new Map<number, Literal>();
  private nodes = 1;

  get size(): number {
    return this.nodes;
  }

  input(): Literal {
    const literal = this.node();
    this.inputs.push(literal);
    return literal;
  }

  /** It keeps its value until `setNext` says otherwise. One that starts high is stored inverted. */
  flipFlop(initial = false): Literal {
    const literal = this.node();
    this.flipFlops.set(nodeOf(literal), literal);
    return initial ? not(literal) : literal;
  }

  setNext(flipFlop: Literal, next: Literal): void {
    this.flipFlops.set(nodeOf(flipFlop), next ^ (flipFlop & 1));
  }

  and(a: Literal, b: Literal): Literal {
    if (a > b) return this.and(b, a);
    if (a === LOW || a === not(b)) return LOW;
    if (a === HIGH || a === b) return b;
    const key = a * 2 * MAX_AIG_NODES + b;
    let literal = this.hashed.get(key);
    if (literal === undefined) {
      this.hashed.set(key, (literal = this.node()));
      this.gates.set(nodeOf(literal), [a, b]);
    }
    return literal;
  }

  or(a: Literal, b: Literal): Literal {
    return not(this.and(not(a), not(b)));
  }

  xor(a: Literal, b: Literal): Literal {
    return this.mux(a, not(b), b);
  }

  mux(select: Literal, ifHigh: Literal, ifLow: Literal): Literal {
    if (ifHigh === ifLow) return ifHigh;
    if (ifHigh === HIGH) return this.or(select, ifLow);
    if (ifLow === HIGH) return this.or(not(select), ifHigh);
    return this.or(this.and(select, ifHigh), this.and(not(select), ifLow));
  }

  /** A balanced tree, since ABC recurses along a chain. */
  all(literals: readonly Literal[]): Literal {
    if (literals.length < 2) return literals[0] ?? HIGH;
    const half = literals.length >> 1;
    return this.and(this.all(literals.slice(0, half)), this.all(literals.slice(half)));
  }

  any(literals: readonly Literal[]): Literal {
    return not(this.all(literals.map(not)));
  }

  /** The entry at `address`, which has its lowest bit first. */
  select(address: readonly Literal[], entries: readonly Literal[]): Literal {
    let level = entries;
    for (const bit of address) {
      const below = level;
      level = Array.from({ length: below.length / 2 }, (_, pair) =>
        this.mux(bit, below[2 * pair + 1]!, below[2 * pair]!),
      );
    }
    return level[0]!;
  }

  /** A signal for each value of `address`, high when it has that value and `enable` is high. */
  decode(address: readonly Literal[], enable: Literal): Literal[] {
    return address.reduce(
      (lines, bit) => [not(bit), bit].flatMap((level) => lines.map((line) => this.and(line, level))),
      [enable],
    );
  }

  /** The flip-flops and gates on which `outputs` depend, in any number of cycles: their cone of influence. */
  coneOf(outputs: readonly Literal[]): Cone {
    const cone = new Set(outputs.map(nodeOf));
    for (const node of cone) {
      for (const literal of this.gates.get(node) ?? [this.flipFlops.get(node) ?? LOW]) cone.add(nodeOf(literal));
    }
    return {
      flipFlops: [...this.flipFlops].filter(([node]) => cone.has(node)),
      gates: [...this.gates].filter(([node]) => cone.has(node)),
    };
  }

  private node(): Literal {
    if (this.nodes === MAX_AIG_NODES) throw new AigTooLarge();
    return 2 * this.nodes++;
  }
}

/** A clocked design in an AIG is a function from these to its outputs. */
export interface AigInputs {
  readonly rst: Literal;
  readonly en: Literal;
  readonly inputs: readonly Literal[];
}
