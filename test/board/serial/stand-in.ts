import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { VirtualBoard } from '../../../harness/board/virtual/board.js';
import { loadController } from '../../../harness/controller/load.js';
import { buildDesign } from '../../../harness/jobs/build.js';
import { example, scratch } from '../../support/files.js';
import { fakePrograms } from '../../support/programs.js';

export const SPEC = example('four_loops.yaml');

/** The build that the tests want on the board, and another with the same clock and rate. */
export async function twoBuilds() {
  const controller = await loadController(SPEC);
  const [wanted, other] = await Promise.all(
    [{}, { board: 'icestick' }].map((flags) => buildDesign(controller.spec, flags)),
  );
  return { wanted, other };
}

export async function listen(onSocket) {
  const server = createServer((socket) => onSocket(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, port: server.address().port, url: `tcp://127.0.0.1:${server.address().port}` };
}

/** By build. Loading takes a while, so a later test takes the board that an earlier one has finished with. */
const idle = new Map();

/**
 * A board on a loopback port whose flash is a file. It runs the gateware of whichever of `builds` that file starts
 * with, and is silent otherwise.
 */
export async function standIn(builds, holding?) {
  const flash = scratch()('flash.bin');
  if (holding) copyFileSync(holding.bitstream, flash);
  const connections = new Map();
  for (const { id, netlist, board, baud } of builds) {
    const virtual = idle.get(id) ?? (await VirtualBoard.load({ netlistFile: netlist, clockHz: board.clockHz, baud }));
    idle.delete(id);
    connections.set(id, await virtual.connect());
    onTestFinished(async () => {
      await connections.get(id).close();
      idle.set(id, virtual);
    });
  }

  const holds = (image) => readFileSync(flash).subarray(0, image.length).equals(image);
  const held = () => builds.find(({ bitstream }) => existsSync(flash) && holds(readFileSync(bitstream)));

  let host;
  for (const { stream } of connections.values()) stream.on('data', (bytes) => host?.write(bytes));
  const server = await listen((socket) =>
    socket.on('data', (bytes) => {
      host = socket;
      const build = held();
      if (!build) return;
      const { stream, clock } = connections.get(build.id);
      // Its clock runs only while something waits on it.
      stream.write(bytes, () => clock.after(20, () => {}));
    }),
  );
  return { ...server, flash, held };
}

/** Starts a program that the running test stops at its end. */
export function background(program, args) {
  const child = spawn(program, args, { stdio: 'ignore' });
  onTestFinished(() => void child.kill());
  return child;
}

/** A real pseudo-terminal, whose far end is a socat address. */
export async function terminal(farEnd) {
  const path = scratch()('tty');
  const socat = background('socat', [`pty,raw,echo=0,link=${path}`, farEnd]);
  await vi.waitUntil(() => existsSync(path), 30_000);
  return { path, socat };
}

/** Puts a programmer on PATH. In its script, `$attempt` counts the calls and `load` copies the bitstream to `flash`. */
export function programmer(name, flash, script = 'load') {
  const path = fakePrograms({
    [name]: `for last; do :; done
      load() { cp "$last" '${flash}'; }
      echo "$*" >> "$here/calls"; attempt=$(wc -l < "$here/calls")
      ${script}`,
  });
  return { calls: () => (existsSync(path('calls')) ? readFileSync(path('calls'), 'utf8').trimEnd().split('\n') : []) };
}
