import { test as base, expect } from 'vitest';
import { toMatchReference, withTestBoard, type TestBoard } from './test-board.js';

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- it must be declared as vitest declares it
  interface Matchers<T = any> {
    /** The board gave the reference's outputs in every cycle of the run. */
    toMatchReference(): T;
  }
}

expect.extend({ toMatchReference });

/** Vitest's `test`, with a `board` that lets go of its port and its tools when the test times out. */
export const test = base.extend<{ board: TestBoard }>({
  board: ({ signal }, use) => withTestBoard(signal, use),
});

export { expect, type TestBoard };
