import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access } from 'node:fs/promises';
import { openVirtualBoard, type VirtualDesign } from '../../../harness/board/virtual/board.js';
import { retry } from '../../../harness/common/retry.js';

/** The board's clock runs only while something waits on it: for this long after each request. */
const RUN_ON_MS = 20;

/** Runs `use` while a virtual board is behind a real pseudo-terminal at `path`. */
export async function behindTerminal<Value>(
  design: VirtualDesign,
  path: string,
  use: (path: string) => Promise<Value>,
): Promise<Value> {
  const board = await openVirtualBoard(design, { latencyMs: 1 });
  const socat = spawn('socat', [`pty,raw,echo=0,link=${path}`, 'stdio'], { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(socat, 'spawn');
  const ended = once(socat, 'exit');
  socat.stdin.on('error', () => {});
  board.stream.pipe(socat.stdin);
  socat.stdout.on('data', (bytes) => board.stream.write(bytes, () => board.clock.after(RUN_ON_MS, () => {})));
  try {
    await retry(() => access(path), { on: Error, timeout: 30, pauseMs: 20 });
    return await use(path);
  } finally {
    socat.kill();
    await ended;
    await board.close();
  }
}
