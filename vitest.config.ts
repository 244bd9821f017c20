import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // In a worker thread a serial port opens and then receives nothing.
    pool: 'forks',
    maxWorkers: '100%',
    // No test may leave a backup among the user's own.
    env: { MTROM_DATA: join(tmpdir(), 'mtrom-test-data') },
    globalSetup: 'test/support/build.ts',
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
