// Runs one tool for mtrom, and kills it with its children when its time is up or standard input closes. The system
// closes that pipe however mtrom ends, so not even SIGKILL leaves a tool running.
// Standard input has the request as one line of JSON, standard output gets the report, and the tool prints to
// standard error.
import { spawn as nodeSpawn } from 'node:child_process';
import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { killTree } from '../harness/fpga/tools/kill.js';
import type { WatchdogReport, WatchdogRequest } from '../harness/fpga/tools/process.js';

// On Windows only cmd.exe can run a .cmd or .bat file. cross-spawn quotes each word so that none is read as code.
const spawn =
  process.platform === 'win32' ? (createRequire(import.meta.url)('cross-spawn') as typeof nodeSpawn) : nodeSpawn;

const STDOUT = 1;
const STDERR = 2;
const input = createInterface(process.stdin);

function finish(report: WatchdogReport): void {
  try {
    writeSync(STDOUT, JSON.stringify(report));
  } finally {
    // The write fails where mtrom has gone.
    process.exit();
  }
}

function supervise({ command: [program = '', ...args], cwd, env, timeout }: WatchdogRequest): void {
  let timedOut = false;
  const stop = (): void => killTree(tool.pid);
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, stop);
  input.on('close', stop);
  setTimeout(() => {
    timedOut = true;
    stop();
  }, timeout * 1000);

  // Not in a process group of its own, which would cost it the terminal on which sudo and ssh ask for passwords.
  const tool = spawn(program, args, { cwd, env, stdio: ['ignore', STDERR, STDERR], windowsHide: true });
  tool.on('error', (error) => finish({ startError: error.message }));
  tool.on('exit', (exitCode, signal) => finish({ exitCode, signal, timedOut }));
}

input.once('line', (line) => {
  try {
    supervise(JSON.parse(line) as WatchdogRequest);
  } catch (error) {
    finish({ startError: (error as Error).message });
  }
});
