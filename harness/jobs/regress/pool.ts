/** Boards that are alike: any of them can do a job, and each does one at a time. */
export class Pool<Board> {
  private readonly busy = new Set<Board>();
  private readonly retired = new Set<Board>();
  /** Each tries to give one job a board, and says whether that job's wait is over. */
  private readonly waiting = new Set<() => boolean>();

  constructor(private readonly boards: readonly Board[]) {}

  /** Waits for a free board, which is one of `tried` only where there is no other. Nothing once all are retired. */
  take(tried: readonly Board[]): Promise<Board | undefined> {
    return new Promise((resolve) => {
      const serve = (): boolean => {
        const alive = this.boards.filter((board) => !this.retired.has(board));
        const untried = alive.filter((board) => !tried.includes(board));
        const board = (untried.length > 0 ? untried : alive).find((board) => !this.busy.has(board));
        if (board === undefined && alive.length > 0) return false;
        if (board !== undefined) this.busy.add(board);
        resolve(board);
        return true;
      };
      if (!serve()) this.waiting.add(serve);
    });
  }

  /** Gives a board back, for the next job or, where it is `dead`, for good. */
  release(board: Board, dead: boolean): void {
    if (dead) this.retired.add(board);
    this.busy.delete(board);
    for (const serve of this.waiting) {
      if (serve()) this.waiting.delete(serve);
      // The others go on waiting, unless the loss of a board has changed their choice.
      if (!dead && this.busy.has(board)) return;
    }
  }
}
