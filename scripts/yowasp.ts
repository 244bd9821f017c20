// Runs a WebAssembly build of Yosys, nextpnr or icepack as if it were installed: `yowasp TOOL ARGUMENT...`.
// With no arguments it stays, and takes one command after another from the watchdog. Those after the first find the
// tool loaded and compiled, which halves their time.
import { closeSync, openSync } from 'node:fs';
import { runWasmTool } from '../harness/fpga/ice40/yowasp.js';
import type { WatchdogRequest } from '../harness/fpga/tools/watchdog.js';

const STDOUT = 1;
const words = process.argv.slice(2);

// Ending by itself, Node would first wait for V8 to finish optimising code that has already run.
if (words.length > 0) process.exit(await runWasmTool(words, '.', STDOUT));

process.on('message', ({ command, cwd, log }: WatchdogRequest) => {
  const output = openSync(log, 'a');
  // A crash is left to end the process, and the watchdog logs it.
  void runWasmTool(command, cwd, output).then((exitCode) => {
    closeSync(output);
    process.send?.(exitCode);
  });
});
