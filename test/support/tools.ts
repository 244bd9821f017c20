import { test } from 'vitest';
import which from 'which';

/** `test`, for a test that needs system tools: visibly skipped where one is missing, and failed in CI. */
export function testWith(...tools: string[]) {
  const missing = tools.filter((tool) => !which.sync(tool, { nothrow: true }));
  return test.extend({
    tools: [
      async ({ skip }, use) => {
        const reason = `needs ${missing.join(', ')} on PATH`;
        if (missing.length > 0 && process.env.CI) throw new Error(reason);
        skip(missing.length > 0, reason);
        await use(tools);
      },
      { auto: true },
    ],
  });
}
