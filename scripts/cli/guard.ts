/**
 * Runs a command, and sees to it that Node does not choose the exit code. Node would give 1, which blames the design,
 * for an error that nothing catches, and 0 or 13 for work that stops halfway. `fail` reports an error and gives its code.
 */
export async function guardVerdict(
  command: () => Promise<void>,
  fail: (error: unknown) => Promise<number>,
): Promise<void> {
  let running = true;
  process.once('exit', (exitCode) => {
    if (running && exitCode === 0) process.exitCode = 3;
  });
  const crash = new Promise<never>((_, reject) => {
    process.on('uncaughtException', reject);
    process.once('beforeExit', () => reject(new Error('The command stopped with no verdict.')));
  });
  try {
    await Promise.race([command().finally(() => (running = false)), crash]);
  } catch (error) {
    process.exitCode = await fail(error);
    // After a crash the command may still be at work, and must not go on to a verdict.
    if (running) process.exit();
  }
}
