import { readFileSync, symlinkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { InputError } from '../../../harness/common/errors.js';
import { runJob } from '../../../harness/fpga/tools/process.js';
import { scratch } from '../../support/files.js';
import { fakePrograms, isRunning, setEnv } from '../../support/programs.js';
import { slow } from '../../support/tiers.js';

const job = (command, deadline = 60) => ({ name: 'tool', command, log: scratch()('tool.log'), deadline });

test('every argument arrives as it is', async () => {
  const args = ['a b', '$(touch x)', "it's", '"', '', '\\', '*', 'line\nbreak', 'ü;&'];
  const echo = [process.execPath, '-p', 'JSON.stringify(process.argv.slice(1))'];
  expect(JSON.parse(await runJob(job([...echo, ...args])))).toEqual(args);
});

test('it needs neither bash nor ps, and passes on the environment and the working folder', async () => {
  const path = scratch();
  symlinkSync(process.execPath, path('node'));
  setEnv('PATH', path());
  setEnv('odd.name', '$x');
  setEnv('NODE_OPTIONS', '--no-deprecation');
  const echo = ['node', '-p', '[process.env["odd.name"], process.noDeprecation, ...fs.readdirSync(".")].join()'];
  expect(await runJob({ ...job(echo), cwd: path() })).toBe('$x,true,node\n');
  await expect(runJob(job(['node', '-e', 'for (;;);'], 0.2))).rejects.toThrow('was stopped after 0.2 s');
});

test('a failure quotes the error and names the log, which has both streams', async () => {
  const failing = job(['sh', '-c', 'echo Info: start; echo ERROR: broken >&2; echo bye; exit 7']);
  await expect(runJob(failing)).rejects.toThrow(
    `tool failed with exit code 7.\n  ERROR: broken\nIts log is ${failing.log}`,
  );
  expect(readFileSync(failing.log, 'utf8')).toBe('Info: start\nERROR: broken\nbye\n');
});

test('a crash and a missing program are named as such', async () => {
  await expect(runJob(job(['sh', '-c', 'kill -KILL $$']))).rejects.toThrow('tool was killed by SIGKILL');
  await expect(runJob(job([scratch()('absent')]))).rejects.toThrow(/Cannot start tool: .*ENOENT/);
});

test('a deadline stops a tool that ignores SIGTERM', async () => {
  setEnv('MTROM_TOOL_TIMEOUT', '0.2');
  await expect(runJob(job(['sh', '-c', 'trap "" TERM; exec sleep 600']))).rejects.toThrow('was stopped after 0.2 s');
  setEnv('MTROM_TOOL_TIMEOUT', 'soon');
  await expect(runJob(job(['true']))).rejects.toThrow(InputError);
});

test('an abort stops the tool and its children, also where there is no ps', async () => {
  if (process.platform === 'linux') fakePrograms({ ps: 'exit 127' });
  const interrupt = new AbortController();
  const parent = job(['sh', '-c', 'sleep 600 & echo $$ $!; wait']);
  const running = runJob(parent, { signal: interrupt.signal });
  await vi.waitFor(() => expect(readFileSync(parent.log, 'utf8')).toContain('\n'), 30_000);
  const pids = readFileSync(parent.log, 'utf8').split(' ').map(Number);
  expect(pids.map(isRunning)).toEqual([true, true]);
  interrupt.abort();
  await expect(running).rejects.toMatchObject({ name: 'AbortError' });
  await vi.waitFor(() => expect(pids.map(isRunning)).toEqual([false, false]), 30_000);
});

slow(
  'one watchdog serves job after job, each with its own log, environment and deadline, until it is killed',
  async () => {
    const parentOf = async (word, deadline) => {
      setEnv('WORD', word);
      const [printed, pid] = (
        await runJob(job(['sh', '-c', `echo $WORD $PPID; sleep ${deadline ? 0 : 2.5}`], deadline))
      ).split(' ');
      expect(printed).toBe(word);
      return Number(pid);
    };
    const watchdog = await parentOf('first', 2);
    await expect(runJob(job(['sh', '-c', 'exit 1']))).rejects.toThrow('failed with exit code 1');
    expect(await parentOf('second')).toBe(watchdog);
    process.kill(watchdog, 'SIGKILL');
    await vi.waitFor(async () => expect(await parentOf('third', 60)).not.toBe(watchdog), 30_000);
  },
);
