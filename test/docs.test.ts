import { existsSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { split } from 'shlex';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../harness/common/package.js';
import { check } from '../harness/controller/check/check.js';
import { parseSpec } from '../harness/controller/spec/load.js';
import { mtrom } from './support/cli.js';
import { scratch } from './support/files.js';
import { slow } from './support/tiers.js';

const PAGES = [
  'README.md',
  ...readdirSync(packagePath('docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const textOf = (page: string) => readFileSync(packagePath(page), 'utf8');

const blocks = (kind: string) =>
  PAGES.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`^\`\`\`${kind}\\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => ({ page, text })),
  );

/** Runs a command of the docs in a folder that has the examples. What it redirects is dropped. */
function run(command: string) {
  const path = scratch();
  symlinkSync(packagePath('examples'), path('examples'));
  return mtrom(split(command.replace(/ > \S+$/, '')).slice(1), { cwd: path() });
}

describe("the docs' examples", () => {
  test.for(blocks('yaml spec'))('a spec in $page is safe', ({ text }) => {
    expect(check(parseSpec(text, 'example.yaml')).result).toBe('safe');
  });

  slow.for(blocks('sh').flatMap(({ text }) => text.trim().split('\n')))('%s', async (command) => {
    const { code, stderr } = await run(command);
    expect(code, stderr).toBe(0);
  });

  slow.for(blocks('console'))('the output shown in $page is real', async ({ text }) => {
    const [command, ...output] = text.split('\n');
    expect((await run(command.replace('$ ', ''))).stdout).toBe(output.join('\n'));
  });
});

test.for(PAGES)('every link in %s leads to a file and a heading', (page) => {
  const anchors = (text: string) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const target = file === '' ? page : join(dirname(page), file);
    return !existsSync(packagePath(target)) || (anchor !== undefined && !anchors(textOf(target)).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
