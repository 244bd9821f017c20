import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, test, vi } from 'vitest';
import { InputError, RigError } from '../../../harness/common/errors.js';
import { BoardPool } from '../../../harness/jobs/regress/board-pool.js';

// A port whose name starts with "dead" cannot be opened.
const { attached, open } = vi.hoisted(() => ({ attached: [], open: new Set() }));
vi.mock('../../../harness/board/attach.js', () => ({
  async attach(_, { port }) {
    attached.push(port);
    if (port.startsWith('dead')) throw new RigError(`${port} is not there.`);
    if (open.has(port)) throw new Error(`${port} has two jobs at once`);
    open.add(port);
    return { close: async () => open.delete(port) };
  },
}));
beforeEach(() => void attached.splice(0));

const benchOf = (ports, retries) =>
  new BoardPool(
    ports.map((port) => ({ port })),
    retries,
  );
const use = (pool, work, id = 'build', onRetry = () => {}) => pool.use({ id }, work, onRetry, {});

test('like boards work side by side, one job each at a time', async () => {
  const pool = benchOf(['a', 'b'], 0);
  const atOnce = [];
  const work = async () => void atOnce.push(await sleep(5, open.size));
  await Promise.all(Array.from({ length: 6 }, () => use(pool, work)));
  expect([atOnce.length, Math.max(...atOnce), open.size]).toEqual([6, 2, 0]);
});

test('a rig fault is tried again on another board, even where that means waiting', async () => {
  const pool = benchOf(['a', 'dead'], 2);
  const faults = [];
  await Promise.all([
    use(pool, () => sleep(20)),
    use(
      pool,
      async () => {},
      'b',
      ({ message }) => faults.push(message),
    ),
  ]);
  expect([attached, faults]).toEqual([['a', 'dead', 'a'], ['dead is not there.']]);
});

test('retries are bounded', async () => {
  await expect(use(benchOf(['a', 'b'], 2), () => Promise.reject(new RigError('silence')))).rejects.toThrow('silence');
  expect(attached).toEqual(['a', 'b', 'a']);
});

test('nothing else is tried again', async () => {
  await expect(use(benchOf(['a', 'b'], 2), () => Promise.reject(new InputError('typo')))).rejects.toThrow('typo');
  expect([attached, open.size]).toEqual([['a'], 0]);
});

test('a dead board is given up, and the jobs that wait for it are errors', async () => {
  const pool = benchOf(['dead'], 0);
  const ends = await Promise.allSettled(['1', '2', '3', '4', '5'].map((id) => use(pool, async () => {}, id)));
  expect(ends.map(({ reason }) => reason instanceof RigError)).toEqual([true, true, true, true, true]);
  expect(attached).toHaveLength(3);
  expect(ends[4].reason.message).toBe(
    'No board is left to run on.\nThe board at dead was given up: dead is not there.',
  );
});
