// Runs a user's model for mtrom, which sends requests and gives its own process id: `model PID`. Whatever the model
// does to this process, mtrom hears of it, or sees it end.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { tsImport } from 'tsx/esm/api';
import { InputError, messageOf, type Position } from '../harness/common/errors.js';
import type { ModelEvent, ModelRequest } from '../harness/jobs/run/model-process.js';
import { callModel, checkModel, type Answers, type Model } from '../harness/jobs/run/model.js';

const BUSY_EVERY_MS = 200;
/** How long the model's timers and sockets may keep this process, once the run is over. */
const LINGER_MS = 300;
/** This process with all that it has started. Windows has no groups, and ends a process with its parent. */
const GROUP = process.platform === 'win32' ? process.pid : -process.pid;

const sendMessage = process.send!.bind(process);
const opened = new Set<string>();
let unreported: string[] = [];
let source = { file: '', path: '' };
let model: Model | undefined;
let cycle = 0;
let lastSent = performance.now();

function send(event: ModelEvent): void {
  sendMessage({ ...event, files: unreported }, () => {});
  [unreported, lastSent] = [[], performance.now()];
}

function noteFile(file: unknown): void {
  const name = file instanceof URL && file.protocol === 'file:' ? fileURLToPath(file) : file;
  const path = typeof name === 'string' && resolve(name);
  if (!path || opened.has(path)) return;
  opened.add(path);
  unreported.push(path);
}

/** A trace must not replace what the model requires or reads. */
function watchFiles(): void {
  const watch = <Api extends object>(api: Api, names: (keyof Api)[]): void => {
    const apply = (open: (...args: unknown[]) => unknown, self: unknown, args: unknown[]): unknown => {
      noteFile(args[0]);
      return open.apply(self, args);
    };
    for (const name of names) api[name] = new Proxy(api[name] as object, { apply }) as Api[keyof Api];
  };
  watch(fs, ['open', 'openSync', 'readFile', 'readFileSync']);
  watch(fs.promises, ['open', 'readFile']);
  syncBuiltinESMExports();
}

/** Gives the line of the model's file that a stack or a syntax error names. */
function locate(error: unknown): Position {
  const text = error instanceof Error ? (error.stack ?? '') : '';
  const place = [source.path, pathToFileURL(source.path).href].map((name) => text.split(name)[1]).find(Boolean);
  const line = Number(/^[^:\s]*:(\d+)/.exec(place ?? '')?.[1]);
  // Where source maps are off, all of the compiled module is on line 1.
  return { file: source.file, line: line > 1 ? line : undefined };
}

function explain(error: unknown): InputError {
  const when = model ? `in cycle ${cycle} of the model,` : 'cannot load the model:';
  return new InputError(`${when} ${messageOf(error)}`, locate(error));
}

function crash(error: unknown): void {
  send({ kind: 'crash', message: explain(error).message });
}

async function load(file: string): Promise<undefined> {
  source = { file, path: fs.realpathSync(file) };
  type Exports = { default?: Exports } & Partial<Model>;
  const settings = { parentURL: import.meta.url, onImport: (url: string) => noteFile(new URL(url)) };
  const loaded = (await tsImport(pathToFileURL(source.path).href, settings).catch((error: unknown) => {
    throw explain(error);
  })) as Exports;
  // Outside a package of ES modules, the default export comes wrapped once more.
  model = checkModel(loaded.default?.default ?? loaded.default, { file });
}

function onCycle(reached: number): void {
  cycle = reached;
  if (performance.now() - lastSent > BUSY_EVERY_MS) send({ kind: 'busy', cycle });
}

async function serve(request: ModelRequest): Promise<void> {
  // With the channel out of the count, Node notices when the model waits for something that cannot come.
  process.channel?.unref();
  const work: Promise<Answers | undefined> =
    'load' in request ? load(request.load) : callModel(model!, request, { onCycle, locate });
  const event = await work.then(
    (answers): ModelEvent => ({ kind: 'answer', answers }),
    (error: unknown): ModelEvent => ({ kind: 'error', message: messageOf(error) }),
  );
  // A rejection that the model has dropped is reported first, so that even the last cycle's prevents a pass.
  await setImmediate();
  process.channel?.ref();
  send(event);
}

// Only another thread can end a model that is in an endless loop when mtrom is killed.
const WATCH_PARENT = `const { parent, group } = require('node:worker_threads').workerData;
setInterval(() => process.ppid === parent || process.kill(group, 'SIGKILL'), 500);`;
const workerData = { parent: Number(process.argv.pop()), group: GROUP };
new Worker(WATCH_PARENT, { eval: true, execArgv: [], env: {}, workerData }).unref();

// A library that finds `send` takes the parent for a process manager, and talks to it.
process.send = undefined;
watchFiles();
process.on('message', (request: ModelRequest) => void serve(request));
process.on('uncaughtException', crash);
process.on('unhandledRejection', crash);
process.once('beforeExit', () => crash('it waits for a promise that nothing can settle.'));
process.on('exit', (exitCode) => crash(new Error(`it called process.exit(${exitCode}).`)));
process.on('disconnect', () => {
  process.on('exit', () => process.kill(GROUP, 'SIGKILL'));
  void setTimeout(LINGER_MS, undefined, { ref: false }).then(() => process.exit());
});
