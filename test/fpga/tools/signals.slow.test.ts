import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, readdirSync, readlinkSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MTROM } from '../../support/dist.js';
import { scratch } from '../../support/files.js';
import { fakePrograms, isRunning, privateCache } from '../../support/programs.js';

const SPEC = 'lamp.yaml';
const FILES = {
  [SPEC]: 'resources: { lamp: { width: 1, ops: { lit: 1 } } }\nflow: [do: { lamp: lit }]\n',
  'suite.yaml': `specs: [${SPEC}]\n`,
};

function start(args: string[]) {
  const cwd = scratch(FILES)();
  const child = spawn(process.execPath, [...MTROM, ...args], { cwd, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (printed[name] += text));
  return { child, printed, closed: once(child, 'close') };
}

/** Starts mtrom, and waits until it is in a tool that has a child, ignores signals and never ends. */
async function startStuck(args: string[]) {
  privateCache();
  const path = fakePrograms({
    yosys: 'trap "" INT TERM HUP; sleep 600 & echo $$ $! >> "$here/pids"; wait',
    'nextpnr-ice40': '',
    icepack: '',
  });
  const pids = () =>
    (existsSync(path('pids')) ? (readFileSync(path('pids'), 'utf8').match(/\d+/g) ?? []) : []).map(Number);
  onTestFinished(() =>
    pids()
      .filter(isRunning)
      .forEach((pid) => process.kill(pid, 'SIGKILL')),
  );
  const mtrom = start(args);
  await vi.waitUntil(() => pids().length > 0 || mtrom.child.exitCode !== null, 120_000);
  expect(pids().filter(isRunning), mtrom.printed.stderr).not.toEqual([]);
  const toolsEnd = () => vi.waitFor(() => expect(pids().filter(isRunning)).toEqual([]), 60_000);
  return { ...mtrom, toolsEnd };
}

test.for([
  ['SIGTERM', 'build', [SPEC], 143],
  ['SIGTERM', 'run', [SPEC], 143],
  ['SIGTERM', 'area', [SPEC], 143],
  ['SIGTERM', 'generate', [SPEC, '--arch', 'auto'], 143],
  ['SIGTERM', 'regress', ['suite.yaml'], 143],
  ['SIGTERM', 'doctor', [], 143],
  ['SIGINT', 'run', [SPEC], 130],
])('%s ends %s with a plain message, and stops its tool', async ([signal, command, args, exitCode]) => {
  const { child, printed, closed, toolsEnd } = await startStuck([command, ...args]);
  child.kill(signal);
  expect(await closed).toEqual([exitCode, null]);
  expect(printed.stderr).toContain(`Interrupted by ${signal}.\n`);
  expect(printed.stdout + printed.stderr).not.toMatch(/abort|internal error/i);
  await toolsEnd();
});

test('Ctrl-C at a terminal, which signals the whole process group, does the same', async () => {
  const { child, printed, closed, toolsEnd } = await startStuck(['build', SPEC]);
  process.kill(-child.pid, 'SIGINT');
  expect(await closed).toEqual([130, null]);
  expect(printed.stderr).toBe('Interrupted by SIGINT.\n');
  await toolsEnd();
});

test('--json gives the same message', async () => {
  const { child, printed, closed } = await startStuck(['run', SPEC, '--json']);
  child.kill('SIGTERM');
  await closed;
  expect(JSON.parse(printed.stdout)).toMatchObject({ result: 'error', error: 'Interrupted by SIGTERM.' });
});

test('a command that only computes ends by the signal itself', async () => {
  const { child, printed, closed } = start(['sim', SPEC, '--cycles', '1000000000']);
  await once(child.stdout, 'data');
  child.kill('SIGTERM');
  expect(await closed).toEqual([null, 'SIGTERM']);
  expect(printed.stderr).not.toMatch(/abort|error/i);
});

test.for(['SIGKILL', 'SIGHUP'])('mtrom killed by %s leaves neither its tool nor its child running', async (signal) => {
  const { child, closed, toolsEnd } = await startStuck(['build', SPEC]);
  child.kill(signal);
  expect(await closed).toEqual([null, signal]);
  await toolsEnd();
});

test.runIf(process.platform === 'linux')('mtrom killed by SIGKILL leaves no WebAssembly tool running', async () => {
  const cache = privateCache();
  const worksInCache = (pid: number) => {
    try {
      const writesLog = (fd) => readlinkSync(`/proc/${pid}/fd/${fd}`).startsWith(cache);
      return (
        readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('yowasp') &&
        readdirSync(`/proc/${pid}/fd`).some(writesLog)
      );
    } catch {
      return false;
    }
  };
  const { child } = start(['build', SPEC, '--toolchain', 'wasm']);
  const tool = await vi.waitUntil(() => readdirSync('/proc').map(Number).find(worksInCache), 120_000);
  onTestFinished(() => void (worksInCache(tool) && process.kill(tool, 'SIGKILL')));
  // Stopped, it cannot pass this test by finishing its work.
  process.kill(tool, 'SIGSTOP');
  child.kill('SIGKILL');
  await vi.waitUntil(() => !isRunning(tool), 60_000);
});
