// Reduced ordered binary decision diagrams (BDDs) over the inputs, with a unique table and a cache for AND.
import type { Holds } from '../reference/machine.js';
import { bitBlast } from '../spec/comparison.js';
import type { Condition, InputBit } from '../spec/condition.js';
import { OutOfBudget, type Budget } from './budget.js';

/** A boolean function of the inputs, as a node of a `Guards`. Equal functions are equal numbers. */
export type Guard = number;
export const NEVER: Guard = 0;
export const ALWAYS: Guard = 1;

const MAX_ENTRIES = 2 ** 20;

/**
 * The BDD manager. Inputs are ordered as they first appear, which keeps related ones close. The bits of one input
 * stay together, highest first, so that a comparison has a node for each bit.
 */
export class BddManager {
  private readonly level = [Infinity, Infinity];
  private readonly low = [NEVER, ALWAYS];
  private readonly high = [NEVER, ALWAYS];
  private readonly masks: bigint[] = [];
  /** By an input's offset: the level of its highest bit. */
  private readonly topLevels = new Map<number, number>();
  private readonly unique: Map<number, Guard>[] = [];
  private readonly products = new Map<number, Guard>();
  private readonly negations = [ALWAYS, NEVER];
  private readonly conditions = new Map<Condition, Guard>();

  constructor(private readonly budget?: Budget) {}

  of(condition: Condition): Guard {
    let guard = this.conditions.get(condition);
    if (guard === undefined) this.conditions.set(condition, (guard = this.build(condition)));
    return guard;
  }

  not(guard: Guard): Guard {
    const level = this.level[guard] as number;
    return (this.negations[guard] ??= this.node(
      level,
      this.not(this.cofactor(guard, level, false)),
      this.not(this.cofactor(guard, level, true)),
    ));
  }

  and(a: Guard, b: Guard): Guard {
    if (a === NEVER || b === ALWAYS) return a;
    if (b === NEVER || a === ALWAYS || a === b) return b;
    const key = Math.min(a, b) * MAX_ENTRIES + Math.max(a, b);
    let product = this.products.get(key);
    if (product !== undefined) return product;
    this.budget?.spend(1 / 2);
    const level = Math.min(this.level[a] as number, this.level[b] as number);
    // One stack frame for each level, as there can be thousands.
    const low = this.and(this.cofactor(a, level, false), this.cofactor(b, level, false));
    product = this.node(level, low, this.and(this.cofactor(a, level, true), this.cofactor(b, level, true)));
    if (this.products.size >= 4 * MAX_ENTRIES) throw new OutOfBudget();
    this.products.set(key, product);
    return product;
  }

  or(a: Guard, b: Guard): Guard {
    return this.not(this.and(this.not(a), this.not(b)));
  }

  holds(guard: Guard, inputs: bigint): boolean {
    return this.nearest(guard, inputs) === inputs && guard !== NEVER;
  }

  /** `inputs`, changed only where they would leave no way to make `guard` hold. */
  nearest(guard: Guard, inputs: bigint): bigint {
    while (guard > ALWAYS) {
      const level = this.level[guard] as number;
      const mask = this.masks[level] as bigint;
      if (this.cofactor(guard, level, (inputs & mask) !== 0n) === NEVER) inputs ^= mask;
      guard = this.cofactor(guard, level, (inputs & mask) !== 0n);
    }
    return inputs;
  }

  /** Symbolic execution: calls `run` once for each feasible path through its conditions, and gives the path's guard. */
  *branch<Result>(run: (holds: Holds) => Result): Generator<[Guard, Result]> {
    const pending = [ALWAYS];
    for (let guard = pending.pop(); guard !== undefined; guard = pending.pop()) {
      let known = guard;
      const result = run((condition) => {
        const yes = this.and(known, this.of(condition));
        if (yes === NEVER) return false;
        if (yes !== known) pending.push(this.and(known, this.not(this.of(condition))));
        known = yes;
        return true;
      });
      yield [known, result];
    }
  }

  private build(condition: Condition): Guard {
    switch (condition.kind) {
      case 'constant':
        return condition.value ? ALWAYS : NEVER;
      case 'input':
        return this.node(this.levelOf(condition), NEVER, ALWAYS);
      case 'compare':
        return this.of(bitBlast(condition));
      case 'not':
        return this.not(this.of(condition.operand));
      case 'and':
      case 'or':
        return condition.operands.map((operand) => this.of(operand)).reduceRight((a, b) => this[condition.kind](a, b));
    }
  }

  private levelOf({ port: { offset, width }, index }: InputBit): number {
    const highest = offset + width - 1;
    if (!this.topLevels.has(offset)) {
      this.topLevels.set(offset, this.masks.length);
      for (let bit = highest; bit >= offset; bit--) this.masks.push(1n << BigInt(bit));
    }
    return (this.topLevels.get(offset) as number) + highest - index;
  }

  private cofactor(guard: Guard, level: number, value: boolean): Guard {
    return this.level[guard] === level ? ((value ? this.high : this.low)[guard] as Guard) : guard;
  }

  private node(level: number, low: Guard, high: Guard): Guard {
    if (low === high) return low;
    const table = (this.unique[level] ??= new Map<number, Guard>());
    const key = low * MAX_ENTRIES + high;
    let guard = table.get(key);
    if (guard === undefined) {
      if (this.level.length >= MAX_ENTRIES) throw new OutOfBudget();
      table.set(key, (guard = this.level.push(level) - 1));
      this.low.push(low);
      this.high.push(high);
    }
    return guard;
  }
}
