import { test } from 'vitest';

/** True under `npm run test:all`. `npm test` leaves out the files named *.slow.test.ts, and the tests marked here. */
export const ALL = process.env.MTROM_TIER === 'all';

/** `test`, for one that takes too long for `npm test`. */
export const slow = test.runIf(ALL);

/** How often a property is tried: `runs` times under `test:all`, and a tenth as often otherwise. */
export const scaled = (runs: number) => (ALL ? runs : Math.ceil(runs / 10));

/** All of a table's cases under `test:all`, and otherwise the first. */
export const sampled = <Case>(cases: Case[]) => (ALL ? cases : cases.slice(0, 1));
