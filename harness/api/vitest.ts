import { test as base, expect } from 'vitest';
import { toMatchReference, withTestBoard, type TestBoard } from './test-board.js';

declare module 'vitest' {
  // Its type parameters differ between Vitest 4 and 5. All have defaults, so a declaration without any suits both.
  interface Matchers {
    /** The board gave the reference's outputs in every cycle of the run. */
    toMatchReference(): void;
  }
}

expect.extend({ toMatchReference });

/** Vitest's `test`, with a `board` that lets go of its port and its tools when the test times out. */
export const test = base.extend<{ board: TestBoard }>({
  board: ({ signal }, use) => withTestBoard(signal, use),
});

export { expect, type TestBoard };
