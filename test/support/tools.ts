import { beforeAll, test } from 'vitest';
import which from 'which';
import { ALL } from './tiers.js';

const missingOf = (tools: string[]) => tools.filter((tool) => !which.sync(tool, { nothrow: true }));

/** `beforeAll`, for work that is wasted where the tests will be skipped. */
export function beforeAllWith(tools: string[], work: () => Promise<void>) {
  if (ALL && missingOf(tools).length === 0) beforeAll(work);
}

/** `slow`, for a test that needs system tools: visibly skipped where one is missing, and failed in CI. */
export function testWith(...tools: string[]) {
  const missing = missingOf(tools);
  return test.extend({
    tools: [
      async ({ skip }, use) => {
        skip(!ALL, 'runs under test:all');
        const reason = `needs ${missing.join(', ')} on PATH`;
        if (missing.length > 0 && process.env.CI) throw new Error(reason);
        skip(missing.length > 0, reason);
        await use(tools);
      },
      { auto: true },
    ],
  });
}
