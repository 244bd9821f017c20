import { vi } from 'vitest';
import { packagePath } from '../../harness/common/package.js';
import { reportFailure, runCommand } from '../../scripts/cli/program.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs the command line in this process, so one call must end before the next starts. */
export async function mtrom(args: string[], { cwd = packagePath() } = {}) {
  const printed = { stdout: '', stderr: '' };
  const spies = Object.keys(printed).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((printed[name] += text) || true)),
  );
  const [folder, listeners] = [process.cwd(), SIGNALS.flatMap((signal) => process.listeners(signal))];
  process.chdir(cwd);
  try {
    const code = await runCommand(args).then(
      () => process.exitCode ?? 0,
      (error) => reportFailure(error, args),
    );
    return { code, ...printed };
  } finally {
    process.exitCode = undefined;
    process.chdir(folder);
    for (const spy of spies) spy.mockRestore();
    for (const signal of SIGNALS) {
      for (const listener of process.listeners(signal))
        if (!listeners.includes(listener)) process.off(signal, listener);
    }
  }
}
