// Runs tools for mtrom, one after another, and kills one with its children when its time is up or standard input
// closes. The system closes that pipe however mtrom ends, so not even SIGKILL leaves a tool running.
// Each line of standard input is a request in JSON, and each line of standard output a report.
import { spawn as nodeSpawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, closeSync, openSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { killTree } from '../harness/fpga/tools/kill.js';
import type { WatchdogReport, WatchdogRequest } from '../harness/fpga/tools/watchdog.js';

// On Windows only cmd.exe can run a .cmd or .bat file. cross-spawn quotes each word so that none is read as code.
const spawn =
  process.platform === 'win32' ? (createRequire(import.meta.url)('cross-spawn') as typeof nodeSpawn) : nodeSpawn;

const STDOUT = 1;

/** A tool's exit code, or the signal that killed it. */
type Ending = [number | null, string | null];

let tool: ChildProcess | undefined;
let server: ChildProcess | undefined;
const stop = (): void => killTree(tool?.pid);

function runAlone({ command: [program = '', ...args], cwd, env, log }: WatchdogRequest): Promise<Ending> {
  const output = openSync(log, 'a');
  try {
    // Not in a process group of its own, which would cost it the terminal on which sudo and ssh ask for passwords.
    tool = spawn(program, args, { cwd, env, stdio: ['ignore', output, output], windowsHide: true });
    return once(tool, 'exit') as Promise<Ending>;
  } finally {
    closeSync(output);
  }
}

async function runOnServer(request: WatchdogRequest, [program = '', ...args]: readonly string[]): Promise<Ending> {
  if (!server?.connected)
    server = nodeSpawn(program, args, {
      env: request.env,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      windowsHide: true,
    });
  tool = server;
  tool.stderr?.removeAllListeners('data').on('data', (text: Buffer) => appendFileSync(request.log, text));
  // A server that has died shows by its ending.
  tool.send(request, () => {});
  const over = new AbortController();
  const [exitCode, signal] = (await Promise.race([once(tool, 'message', over), once(tool, 'close', over)])) as Ending;
  over.abort();
  return [exitCode, signal ?? null];
}

async function supervise(request: WatchdogRequest): Promise<WatchdogReport> {
  let timedOut = false;
  const deadline = setTimeout(() => {
    timedOut = true;
    stop();
  }, request.timeout * 1000);
  try {
    const [exitCode, signal] = await (request.server ? runOnServer(request, request.server) : runAlone(request));
    return { exitCode, signal, timedOut };
  } catch (error) {
    return { startError: (error as Error).message };
  } finally {
    clearTimeout(deadline);
    tool = undefined;
  }
}

function end(): void {
  stop();
  killTree(server?.pid);
  if (!tool) process.exit();
}

for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, end);

createInterface(process.stdin)
  .on('close', end)
  .on('line', (line) => {
    void supervise(JSON.parse(line) as WatchdogRequest)
      .then((report) => writeSync(STDOUT, `${JSON.stringify(report)}\n`))
      // The write fails where mtrom has gone.
      .catch(end);
  });
