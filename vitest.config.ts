import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const outsideHome = (name: string) => fileURLToPath(new URL(`node_modules/.cache/${name}`, import.meta.url));

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // In a worker thread a serial port opens and then receives nothing.
    pool: 'forks',
    // The spare worker fills the time in which tests wait for a board that is meant to be silent.
    maxWorkers: availableParallelism() + 1,
    // No test or tool may write in the user's home folder, but a real board's backup must outlive `npm ci`.
    env: {
      MTROM_CACHE: process.env.MTROM_CACHE || outsideHome('mtrom'),
      ...(!process.env.MTROM_PORT && { HOME: outsideHome('home'), MTROM_DATA: outsideHome('mtrom-data') }),
    },
    globalSetup: 'test/support/build.ts',
    // A test may wait for several builds, which take a minute each with the npm tools on a busy machine.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
