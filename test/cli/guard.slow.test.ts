import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packagePath } from '../../harness/common/package.js';

const FOR_EVER = 'new Promise(() => {})';

test.for([
  ['ends', '', 0, ''],
  ['gives a verdict', 'process.exitCode = 1', 1, ''],
  ['throws', 'throw new Error("boom")', 3, 'boom'],
  ['waits for nothing', `await ${FOR_EVER}`, 3, 'The command stopped with no verdict.'],
  ['exits halfway', 'process.exit(0)', 3, ''],
  ['has a timer that throws', `setInterval(() => { throw new Error("late") }); await ${FOR_EVER}`, 3, 'late'],
  ['drops a rejection', `setInterval(() => {}); Promise.reject(new Error("lost")); await ${FOR_EVER}`, 3, 'lost'],
])('a command that %s', ([, body, status, stdout]) => {
  const program = `import { guardVerdict } from '${pathToFileURL(packagePath('scripts/cli/guard.ts'))}';
    await guardVerdict(async () => { ${body} }, async ({ message }) => (process.stdout.write(message), 3));`;
  const ending = spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program], {
    cwd: packagePath(),
    encoding: 'utf8',
  });
  expect(ending).toMatchObject({ status, stdout });
});
