// These run on Linux, with `process.platform` changed. They show what mtrom would say and start, not what Windows does.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listUsbPorts } from '../../../harness/board/serial/list.js';
import { locate } from '../../../harness/board/serial/locate.js';
import { programmerAdvice } from '../../../harness/board/serial/usb-advice.js';
import { packagePath } from '../../../harness/common/package.js';
import { loadBoard } from '../../../harness/fpga/boards/load.js';
import '../../support/dist.js';
import { scratch } from '../../support/files.js';
import { fakePrograms } from '../../support/programs.js';
import { slow } from '../../support/tiers.js';

vi.mock('../../../harness/board/serial/list.js', () => ({ listUsbPorts: vi.fn() }));
const icestick = await loadBoard('icestick');

function pretendWindows() {
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'win32' });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: platform }));
}

describe('the driver step', () => {
  const STEP = /Zadig to give interface 0 .* libusbK .* Leave interface 1/;

  test('is named where a programmer fails, on Windows alone', () => {
    const port = { path: 'COM4', id: '0403:6010', location: 'a' };
    expect(programmerAdvice(port)).toEqual([]);
    pretendWindows();
    expect(programmerAdvice(port)).toEqual([expect.stringMatching(STEP)]);
  });

  test('is named where the COM port has gone', async () => {
    vi.mocked(listUsbPorts).mockResolvedValue([]);
    pretendWindows();
    await expect(locate('auto', icestick)).rejects.toThrow(STEP);
  });
});

slow('a .cmd programmer goes to cmd.exe, with its words quoted', async () => {
  const path = fakePrograms({ 'cmd.exe': 'printf "%s\\n" "$@" > "$here/words"' });
  writeFileSync(path('load.cmd'), '@iceprog %1\r\n');
  const pretend = scratch({ 'windows.cjs': "Object.defineProperty(process, 'platform', { value: 'win32' });" });
  const args = ['--require', pretend('windows.cjs'), packagePath('dist/scripts/watchdog.js')];
  const env = { ...process.env, comspec: path('cmd.exe') };
  const watchdog = spawn(process.execPath, args, { env });
  const request = { command: [path('load.cmd'), 'a & b.bin'], cwd: path(), env, log: path('log'), timeout: 60 };
  watchdog.stdin.write(`${JSON.stringify(request)}\n`);
  expect(JSON.parse((await once(watchdog.stdout, 'data'))[0])).toMatchObject({ exitCode: 0 });
  watchdog.stdin.end();
  expect(readFileSync(path('words'), 'utf8')).toContain(`/c\n""${path('load.cmd')}" "a & b.bin""\n`);
});
