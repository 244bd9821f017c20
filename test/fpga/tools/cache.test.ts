import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { RigError } from '../../../harness/common/errors.js';
import { cached } from '../../../harness/fpga/tools/cache.js';
import { scratch } from '../../support/files.js';
import { privateCache, setEnv } from '../../support/programs.js';

let cache;
beforeEach(() => void (cache = privateCache()));

const maker = (text = 'bits') =>
  vi.fn(async (folder) => {
    writeFileSync(join(folder, 'out.bin'), text);
    return { cells: 41 };
  });
const contentOf = ({ folder }) => readFileSync(join(folder, 'out.bin'), 'utf8');

test('makes a thing once for each key, also when asked twice at once', async () => {
  const make = maker();
  const [first, second] = await Promise.all([cached('k', 'a', make), cached('k', 'a', make)]);
  expect([first.cached, second.cached]).toEqual([false, true]);
  expect(second).toMatchObject({ folder: first.folder, value: { cells: 41 } });
  expect(make).toHaveBeenCalledTimes(1);
  expect((await cached('k', 'b', make)).cached).toBe(false);
  expect(readdirSync(join(cache, 'work'))).toEqual([]);
});

const edit = (file, from, to) => writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));

test.for(
  Object.entries({
    'a changed byte': (folder) => edit(join(folder, 'out.bin'), 'b', 'p'),
    'a missing file': (folder) => rmSync(join(folder, 'out.bin')),
    'a changed figure': (folder) => edit(join(folder, 'entry.json'), '41', '14'),
    'an empty manifest': (folder) => writeFileSync(join(folder, 'entry.json'), ''),
    'a file in its place': (folder) => (rmSync(folder, { recursive: true }), writeFileSync(folder, '')),
  }),
)('makes an entry again after %s', async ([, damage]) => {
  damage((await cached('k', 'a', maker())).folder);
  const again = await cached('k', 'a', maker());
  expect(again).toMatchObject({ cached: false, value: { cells: 41 } });
  expect(contentOf(again)).toBe('bits');
  expect((await cached('k', 'a', maker())).cached).toBe(true);
});

test('keeps the entry of a process that was quicker, whose files may be in use', async () => {
  vi.resetModules();
  const otherProcess = await import('../../../harness/fpga/tools/cache.js');
  const entry = await cached('k', 'a', async (folder) => {
    await otherProcess.cached('k', 'a', maker('theirs'));
    return maker('ours')(folder);
  });
  expect(contentOf(entry)).toBe('theirs');
});

test('work that never ended is no entry, and is cleared away after a week', async () => {
  vi.resetModules();
  const killedProcess = await import('../../../harness/fpga/tools/cache.js');
  const abandoned = await new Promise<string>((started) => {
    void killedProcess.cached('k', 'a', (folder) =>
      maker('half')(folder).then(() => new Promise(() => started(folder))),
    );
  });
  expect(contentOf(await cached('k', 'a', maker()))).toBe('bits');
  expect(existsSync(abandoned)).toBe(true);
  const eightDaysAgo = Date.now() / 1000 - 8 * 86400;
  utimesSync(abandoned, eightDaysAgo, eightDaysAgo);
  await cached('k', 'b', maker());
  expect(existsSync(abandoned)).toBe(false);
});

test('a failure is not remembered, and its files stay for the user to read', async () => {
  const failing = (folder) => maker('log')(folder).then(() => Promise.reject(new RigError(folder)));
  const { message } = await cached('k', 'a', failing).catch((error) => error);
  expect(contentOf({ folder: message })).toBe('log');
  expect(contentOf(await cached('k', 'a', maker()))).toBe('bits');
});

test('says what to do where the cache cannot be written', async () => {
  setEnv('MTROM_CACHE', scratch({ file: '' })('file'));
  await expect(cached('k', 'a', maker())).rejects.toThrow(/Cannot write to the cache in .*MTROM_CACHE moves it/);
});

test('reads an entry of format 1', async () => {
  const folder = join(cache, 'k-v1/ac8d8342bbb2362d13f0a559a3621bb4');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'out.bin'), 'bits');
  writeFileSync(
    join(folder, 'entry.json'),
    readFileSync(new URL('../../fixtures/cache-entry-v1.json', import.meta.url)),
  );
  expect(await cached('k', 'a', maker())).toEqual({ folder, value: { cells: 41 }, cached: true });
});

test('past its size, removes what was least recently used, and neither what is in use nor what is not its own', async () => {
  const hoursAgo = (folder, hours) =>
    utimesSync(folder, Date.now() / 1000 - 3600 * hours, Date.now() / 1000 - 3600 * hours);
  const entries = {};
  for (const [name, hours] of Object.entries({ recent: 0.5, kept: 2, old: 3, usedAgain: 4, oldest: 5 })) {
    entries[name] = (await cached('k', name, maker('x'.repeat(1e6)))).folder;
    hoursAgo(entries[name], hours);
  }
  const theirs = join(cache, 'notes-v1', 'a'.repeat(32));
  mkdirSync(theirs, { recursive: true });
  writeFileSync(join(theirs, 'mine.txt'), 'x');
  hoursAgo(theirs, 9);
  await cached('k', 'usedAgain', maker());

  const leftAfter = async (megabytes, minutes) => {
    setEnv('MTROM_CACHE_MB', megabytes);
    const later = vi.spyOn(Date, 'now').mockReturnValue(new Date().getTime() + 60_000 * minutes);
    await cached('k', megabytes, maker()).finally(() => later.mockRestore());
    return Object.keys(entries).filter((name) => existsSync(entries[name]));
  };
  expect(await leftAfter('3.5', 2)).toEqual(['recent', 'kept', 'usedAgain']);
  expect(await leftAfter('0', 4)).toEqual(['recent', 'usedAgain']);
  expect(existsSync(join(theirs, 'mine.txt'))).toBe(true);
  await expect(leftAfter('lots', 6)).rejects.toThrow('MTROM_CACHE_MB is "lots". Give a number of megabytes.');
});
