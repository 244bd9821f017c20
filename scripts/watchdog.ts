// Runs tools for mtrom, one after another, and kills one with its children when its time is up or standard input
// closes. The system closes that pipe however mtrom ends, so not even SIGKILL leaves a tool running.
// Each line of standard input is a request in JSON, and each line of standard output a report.
import { spawn as nodeSpawn, type ChildProcess } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { killTree } from '../harness/fpga/tools/kill.js';
import type { WatchdogReport, WatchdogRequest } from '../harness/fpga/tools/watchdog.js';

// On Windows only cmd.exe can run a .cmd or .bat file. cross-spawn quotes each word so that none is read as code.
const spawn =
  process.platform === 'win32' ? (createRequire(import.meta.url)('cross-spawn') as typeof nodeSpawn) : nodeSpawn;

const STDOUT = 1;
let tool: ChildProcess | undefined;
const stop = (): void => killTree(tool?.pid);

function start({ command: [program = '', ...args], cwd, env, log }: WatchdogRequest): ChildProcess {
  const output = openSync(log, 'a');
  try {
    // Not in a process group of its own, which would cost it the terminal on which sudo and ssh ask for passwords.
    return spawn(program, args, { cwd, env, stdio: ['ignore', output, output], windowsHide: true });
  } finally {
    closeSync(output);
  }
}

function supervise(request: WatchdogRequest): Promise<WatchdogReport> {
  let timedOut = false;
  const deadline = setTimeout(() => {
    timedOut = true;
    stop();
  }, request.timeout * 1000);
  return new Promise<WatchdogReport>((resolve, reject) => {
    tool = start(request).on('error', reject);
    tool.on('exit', (exitCode, signal) => resolve({ exitCode, signal, timedOut }));
  })
    .catch((error: Error) => ({ startError: error.message }))
    .finally(() => {
      clearTimeout(deadline);
      tool = undefined;
    });
}

for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => (tool ? stop() : process.exit()));

createInterface(process.stdin)
  .on('close', stop)
  .on('line', (line) => {
    void supervise(JSON.parse(line) as WatchdogRequest)
      .then((report) => writeSync(STDOUT, `${JSON.stringify(report)}\n`))
      // The write fails where mtrom has gone.
      .catch(() => process.exit());
  });
