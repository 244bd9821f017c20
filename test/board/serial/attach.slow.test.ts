import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { attach } from '../../../harness/board/attach.js';
import { listUsbPorts } from '../../../harness/board/serial/list.js';
import { InputError, RigError } from '../../../harness/common/errors.js';
import { mtrom } from '../../support/cli.js';
import { MTROM } from '../../support/dist.js';
import { scratch } from '../../support/files.js';
import { isRunning, privateCache, setEnv } from '../../support/programs.js';
import { testWith } from '../../support/tools.js';
import { SPEC, background, listen, programmer, standIn, terminal, twoBuilds } from './stand-in.js';

// No test here may find a board that is really plugged in.
vi.mock('../../../harness/board/serial/list.js', () => ({ listUsbPorts: vi.fn() }));
beforeEach(() => void vi.mocked(listUsbPorts).mockResolvedValue([]));

let wanted, other;
beforeAll(async () => void ({ wanted, other } = await twoBuilds()));

/** Long enough for an answer on a busy machine. It is never waited out. */
const LONG_TIMEOUT = 60;

async function attached(options, task?) {
  const target = await attach(wanted, { timeout: LONG_TIMEOUT, ...options }, task);
  const { link } = target;
  onTestFinished(() => target.close());
  return { connection: link.connection, identify: (timeout?) => link.identify(timeout), close: () => target.close() };
}

async function refusal(options) {
  const error = await attach(wanted, { timeout: LONG_TIMEOUT, ...options }).then(
    (link) => link.close(),
    (error) => error,
  );
  expect(error).toBeInstanceOf(RigError);
  return error.message;
}

describe('the choice of board', () => {
  test('is the virtual one only where no port is given', async () => {
    expect((await attached({})).connection.target).toBe('virtual');
    const { calls } = programmer('iceprog', scratch()('flash'));
    expect(await refusal({ port: scratch()('ttyUSB9') })).toMatch(/There is no port .*ttyUSB9/);
    expect(await refusal({ port: 'auto' })).toContain('No iCEBreaker (USB 0403:6010) was found');
    expect(await refusal({ port: scratch({ file: '' })('file') })).toContain('is not a serial port');
    expect(calls()).toEqual([]);
  });

  test.for([
    [{ port: '' }, 'The port is empty'],
    [{ port: 'tcp://localhost' }, 'is not a port'],
    [{ port: 'rfc2217://localhost:2217' }, 'is not a port'],
    [{ programmer: 'iceprog' }, '--programmer needs --port'],
    [{ timeout: NaN }, 'Give the timeout in seconds'],
  ])('%o is a wrong call', async ([options, message]) => {
    await expect(attach(wanted, options)).rejects.toThrow(InputError);
    await expect(attach(wanted, options)).rejects.toThrow(message);
  });
});

// programmers.test.ts has the real programmers.
describe("programming with a user's own command", () => {
  async function rig(holding, script?) {
    const { url, flash } = await standIn([wanted, other], holding);
    return { ...programmer('prog', flash, script), options: { port: url, programmer: 'prog {bitstream}' } };
  }

  test('is skipped where the board holds the build', async () => {
    const { calls, options } = await rig(wanted);
    expect((await attached(options)).connection.target).toBe('serial');
    expect(calls()).toEqual([]);
  });

  test('is done all the same for a design whose RAM the last run has used, and must then succeed', async () => {
    const used = { ...wanted, needsConfiguration: true };
    const { calls, options } = await rig(wanted, '[ $attempt -gt 1 ]');
    await (await attach(used, options)).close();
    expect(calls()).toHaveLength(2);

    const onProgress = vi.fn();
    await (await attach(used, { ...options, program: false }, { onProgress })).close();
    expect(onProgress.mock.calls[0][0]).toMatch(/^warning: The block RAM of four_loops holds what the last run left/);
  });

  test('replaces another build, whatever the path of the bitstream holds', async () => {
    const { calls, options } = await rig(other);
    const cache = privateCache();
    expect(await (await attached(options)).identify()).toBe(wanted.id);
    expect(calls()).toEqual([expect.stringContaining(cache)]);
  });

  test('loads a blank board', async () => {
    const { calls, options } = await rig(undefined);
    await attached({ ...options, timeout: 10 });
    expect(calls()).toHaveLength(1);
  });

  test('is not done with --no-program, and another build is then a fault of the rig', async () => {
    const { calls, options } = await rig(other);
    const message = await refusal({ ...options, program: false });
    expect(message).toContain(`holds another build: ${other.id}, where ${wanted.id} is needed`);
    expect(calls()).toEqual([]);
  });

  test('gives up on a command that reports success and loads nothing', async () => {
    const { calls, options } = await rig(other, 'exit 0');
    expect(await refusal(options)).toMatch(/holds another build[^]*tried 3 times\. prog reported no fault/);
    expect(calls()).toHaveLength(3);
  });

  test('gives up on a board that stays silent, and says what to check', async () => {
    const { calls, options } = await rig(undefined, 'exit 0');
    expect(await refusal({ ...options, timeout: 0.2 })).toMatch(/was silent[^]*tried 2 times[^]*raw TCP.*1000000 baud/);
    expect(calls()).toHaveLength(2);
  });

  test('is never done by a local programmer for a board on the network', async () => {
    const { url, flash } = await standIn([wanted, other], other);
    const { calls } = programmer('iceprog', flash);
    expect(await refusal({ port: url })).toContain('Give a --programmer');
    expect(calls()).toEqual([]);
  });

  test('is not done behind a server that turns us away', async () => {
    const { url } = await listen((socket) => socket.end('Port already in use\r\n'));
    const { calls } = programmer('prog', scratch()('flash'));
    expect(await refusal({ port: url, programmer: 'prog', timeout: 1 })).toContain('Another client has the board');
    expect(calls()).toEqual([]);
  });
});

describe('one owner at a time', () => {
  test('a second waits for the first, or gives up after its timeout', async () => {
    const { url } = await standIn([wanted], wanted);
    const first = await attached({ port: url });
    expect(await refusal({ port: url, timeout: 0.1 })).toContain('in use by another mtrom');
    const onProgress = vi.fn(() => first.close());
    await attached({ port: url }, { onProgress });
    expect(onProgress.mock.calls[0][0]).toContain('waiting');
  });

  /** Starts `mtrom run`, and waits until it is in the middle of programming. */
  async function stuckRun() {
    const { url, flash } = await standIn([wanted, other], other);
    const pidFile = scratch()('pid');
    programmer('stuck', flash, `echo $$ > '${pidFile}'; exec sleep 600`);
    programmer('prog', flash);
    const run = spawn(process.execPath, [...MTROM, 'run', SPEC, '--port', url, '--programmer', 'stuck']);
    await vi.waitUntil(() => existsSync(pidFile) && readFileSync(pidFile, 'utf8').endsWith('\n'), 120_000);
    const pid = Number(readFileSync(pidFile, 'utf8'));
    onTestFinished(() => void (isRunning(pid) && process.kill(pid)));
    return { url, run, pid };
  }

  test('the lock covers programming, and dies with a process that is killed', async () => {
    const { url, run } = await stuckRun();
    expect(await refusal({ port: url, timeout: 0.1 })).toContain('in use by another mtrom');
    run.kill('SIGKILL');
    await once(run, 'exit');
    const onProgress = vi.fn();
    await attached({ port: url, programmer: 'prog' }, { onProgress });
    expect(onProgress.mock.calls).toEqual([
      [expect.stringMatching(/^warning: The flash will be overwritten/)],
      ['Programming the board with prog'],
    ]);
  });

  test('Ctrl-C stops the programmer', async () => {
    const { run, pid } = await stuckRun();
    run.kill('SIGINT');
    expect(await once(run, 'exit')).toEqual([130, null]);
    expect(isRunning(pid)).toBe(false);
  });
});

describe('through a pseudo-terminal', () => {
  function fakeIceprog(flash) {
    setEnv('MTROM_DATA', scratch()());
    return programmer('iceprog', flash, 'case "$*" in *"-R "*) head -c 196608 /dev/zero > "$last";; *) load;; esac');
  }

  const uart = (path, location, device) => ({
    path,
    id: '0403:6010',
    interface: 1,
    location,
    address: { bus: 1, device },
  });

  testWith('socat')('auto finds the UART, programs that board, and finds it again under a new name', async () => {
    const board = await standIn([wanted, other], other);
    const [before, after] = [
      await terminal(`tcp:127.0.0.1:${board.port}`),
      await terminal(`tcp:127.0.0.1:${board.port}`),
    ];
    const { calls } = fakeIceprog(board.flash);
    const location = board.url;
    let looks = 0;
    vi.mocked(listUsbPorts).mockImplementation(async () => {
      if (calls().length === 0)
        return [{ ...uart('/absent', location, 9), interface: 0 }, uart(before.path, location, 9)];
      return ++looks < 3 ? [] : [uart('/absent', 'elsewhere', 4), uart(after.path, location, 9)];
    });
    expect((await attached({ port: 'auto' })).connection.name).toBe(after.path);
    expect(calls()).toEqual(
      ['-R 196608 ', '-R 196608 ', ''].map((read) => expect.stringMatching(`^-d d:001/009 ${read}/.*\\.bin$`)),
    );
  });

  testWith('socat')('a port that another program holds is neither used nor programmed', async () => {
    const board = await standIn([wanted, other], other);
    const { path } = await terminal(`tcp:127.0.0.1:${board.port}`);
    const { calls } = fakeIceprog(board.flash);
    const { SerialPort } = await import('serialport');
    const holder = new SerialPort({ path, baudRate: 9600 });
    await once(holder, 'open');
    expect(await refusal({ port: path, timeout: 0.2 })).toContain('in use by another program');
    expect(calls()).toEqual([]);
    // ModemManager lets go after it has tried its commands.
    holder.write('AT\rAT+GCAP\r', () => setTimeout(() => holder.close(), 300));
    expect(await (await attached({ port: path })).identify()).toBe(wanted.id);
  });

  testWith('socat')('an unplug ends an exchange, and frees the board', async () => {
    const { path, socat } = await terminal(`tcp:127.0.0.1:${(await standIn([wanted], wanted)).port}`);
    const link = await attached({ port: path });
    socat.kill();
    await once(socat, 'exit');
    await expect(link.identify(1)).rejects.toThrow(/unplugged/);
    await link.close();
    expect(await refusal({ port: path })).toContain('There is no port');
  });

  testWith('socat', 'ser2net')('a run passes behind ser2net', async () => {
    const board = await standIn([wanted, other], other);
    const { path } = await terminal(`tcp:127.0.0.1:${board.port}`);
    const { server, port, url } = await listen(() => {});
    await new Promise((resolve) => server.close(resolve));
    expect(await refusal({ port: url })).toContain('Is ser2net listening there?');

    const files = scratch({
      'ser2net.yaml': `connection: &board\n  accepter: tcp,127.0.0.1,${port}\n  connector: serialdev,${path},1000000n81,local\n`,
    });
    background('ser2net', ['-n', '-u', '-c', files('ser2net.yaml')]);
    await vi.waitFor(
      async () => expect(await refusal({ port: url, program: false })).toContain('another build'),
      60_000,
    );
    programmer('prog', board.flash);
    const flags = ['--port', url, '--programmer', 'prog', '--timeout', `${LONG_TIMEOUT}`, '--cycles', '500', '--json'];
    const { stdout } = await mtrom(['run', SPEC, ...flags]);
    expect(JSON.parse(stdout)).toMatchObject({ result: 'pass', target: 'serial', cycles: 500 });
  });
});
