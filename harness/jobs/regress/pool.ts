/** Boards that are alike: any of them can do a job, and each does one at a time. */
export class Pool<Board> {
  private readonly busy = new Set<Board>();
  private readonly retired = new Set<Board>();
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly boards: readonly Board[]) {}

  /** Waits for a free board, which is one of `tried` only where there is no other. Nothing once all are retired. */
  async take(tried: readonly Board[]): Promise<Board | undefined> {
    for (;;) {
      const alive = this.boards.filter((board) => !this.retired.has(board));
      if (alive.length === 0) return undefined;
      const untried = alive.filter((board) => !tried.includes(board));
      const board = (untried.length > 0 ? untried : alive).find((board) => !this.busy.has(board));
      if (board !== undefined) {
        this.busy.add(board);
        return board;
      }
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
  }

  /** Gives a board back, for the next job or, where it is `dead`, for good. */
  release(board: Board, dead: boolean): void {
    if (dead) this.retired.add(board);
    this.busy.delete(board);
    for (const wake of this.waiting.splice(0)) wake();
  }
}
