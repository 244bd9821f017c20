// What was written for version 0.1, or by it, works unchanged. Nothing in the fixture may be edited to pass.
import { cpSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { $ } from 'zx/core';
import { packagePath } from '../harness/common/package.js';
import { mtrom } from './support/cli.js';
import './support/dist.js';
import { fixture, scratch } from './support/files.js';
import { slow } from './support/tiers.js';

const stored = (name: string) => readFileSync(fixture(`v0.1/${name}`), 'utf8');

/** A copy of the user's project, with this mtrom installed. */
function project() {
  const path = scratch();
  cpSync(fixture('v0.1'), path(), { recursive: true });
  mkdirSync(path('node_modules'));
  symlinkSync(packagePath(), path('node_modules/mtrom'));
  symlinkSync(packagePath('node_modules/@types'), path('node_modules/@types'));
  writeFileSync(path('package.json'), '{ "type": "module" }');
  return path;
}

slow('a program for its library compiles, and prints the same', async () => {
  const inProject = $({ cwd: project()(), quiet: true });
  const flags = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  await inProject`${process.execPath} ${packagePath('node_modules/typescript/bin/tsc')} ${flags} program.ts`;
  expect((await inProject`${process.execPath} program.js`).stdout).toBe(stored('program.txt'));
});

// Each line is a command with its flags. One that takes a value ends in =.
test.for(stored('flags.txt').trim().split('\n'))('its flags are still there: %s', async (line) => {
  const [command, ...flags] = line.split(' ');
  const { stdout } = await mtrom([command, '--help']);
  const present = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)];
  expect(present.flatMap(([, short, long, value]) => [short, value ? `${long}=` : long])).toEqual(
    expect.arrayContaining(flags),
  );
});

test('a seed gives the trace that it wrote', async () => {
  const { stdout } = await mtrom(['sim', fixture('v0.1/pump.yaml'), '--cycles', '12', '--seed', '3']);
  expect(stdout).toBe(stored('pump.csv'));
});

slow('its report folder is merged, and its suite goes on from its history', async () => {
  const path = project();
  const [record] = readdirSync(path('out/history'));
  const merged = await mtrom(['merge', 'out', '--out', 'merged'], { cwd: path() });
  expect(merged.code, merged.stderr).toBe(0);
  expect(JSON.parse(readFileSync(path(`merged/history/${record}`), 'utf8'))).toEqual(
    JSON.parse(stored('out/run.json')),
  );

  const next = await mtrom(['regress', 'suite.yaml', '--out', 'out'], { cwd: path() });
  expect(next.code, next.stdout + next.stderr).toBe(0);
  expect(readdirSync(path('out/history'))).toHaveLength(2);
  expect(readFileSync(path(`out/history/${record}`), 'utf8')).toBe(stored(`out/history/${record}`));
  expect(readFileSync(path('out/index.html'), 'utf8')).toContain('2025-01-06');
});
