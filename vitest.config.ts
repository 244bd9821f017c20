import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const outsideHome = (name: string) => fileURLToPath(new URL(`node_modules/.cache/${name}`, import.meta.url));

/** The longest files come first, and those that run Yosys follow one another while its WebAssembly is still compiled. */
const FIRST = [
  /restore\.slow|modules\.test|run\.test/,
  /slow|soak|assertions|cause|link|user|toolchain|engines|other-tools/,
];

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) =>
      [...FIRST, /./].findIndex((name) => name.test(basename(moduleId)));
    return (await super.sort(files)).sort((a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b));
  }
}

// `npm run test:all` gives the mode `all`. See test/support/tiers.ts.
export default defineConfig(({ mode }) => {
  const files = globSync('test/**/*.test.ts').filter((file) => mode === 'all' || !file.endsWith('.slow.test.ts'));
  const mocking = files.filter((file) => readFileSync(file, 'utf8').includes('vi.mock('));
  const shared = {
    // In a worker thread a serial port opens and then receives nothing.
    pool: 'forks',
    restoreMocks: true,
    // No test or tool may write in the user's home folder, but a real board's backup must outlive `npm ci`.
    env: {
      MTROM_TIER: mode,
      MTROM_CACHE: process.env.MTROM_CACHE || outsideHome('mtrom'),
      ...(!process.env.MTROM_PORT && { HOME: outsideHome('home'), MTROM_DATA: outsideHome('mtrom-data') }),
    },
    // A test may wait for several builds, which take a minute each with the npm tools on a busy machine.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  };
  return {
    test: {
      // The spare workers fill the time in which tests wait for a board that is meant to be silent.
      maxWorkers: availableParallelism() * (mode === 'all' ? 2 : 1),
      sequence: { sequencer: LongestFirst },
      projects: [
        // A worker keeps its modules, and its WebAssembly tools compiled, from one file to the next.
        {
          test: { ...shared, name: 'shared', isolate: false, include: files.filter((file) => !mocking.includes(file)) },
        },
        { test: { ...shared, name: 'mocking', include: mocking } },
      ],
    },
  };
});
