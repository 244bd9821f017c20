/** Thrown when an analysis has done as much work as it may. */
export class OutOfBudget extends Error {}

/** An allowance of work. It counts steps and not seconds, so that an answer is the same on every machine. */
export class Budget {
  constructor(
    private left: number,
    private readonly parent?: Budget,
  ) {}

  /** A smaller allowance, which draws on this one. */
  part(steps: number): Budget {
    return new Budget(steps, this);
  }

  spend(steps: number): void {
    this.parent?.spend(steps);
    if ((this.left -= steps) < 0) throw new OutOfBudget();
  }

  get spent(): boolean {
    return this.left < 0;
  }
}

/** What `work` gives, or nothing where it runs out of budget. */
export function withinBudget<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof OutOfBudget) return undefined;
    throw error;
  }
}
