/** How a caller watches and stops anything that takes time. */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  /** Gets one line for each thing worth telling a person who waits. */
  readonly onProgress?: (message: string) => void;
  /** Gets how far long work has come, in a line that takes the place of the one before. */
  readonly onStatus?: (status: string) => void;
}

/** `Promise.all`, where the first failure stops the rest, so that no tool goes on running after it. */
export async function allOrNone<Work extends readonly unknown[]>(
  { signal, onProgress, onStatus }: TaskOptions,
  start: (task: TaskOptions) => Work,
): Promise<{ -readonly [Index in keyof Work]: Awaited<Work[Index]> }> {
  const failed = new AbortController();
  try {
    return await Promise.all(
      start({ onProgress, onStatus, signal: signal ? AbortSignal.any([signal, failed.signal]) : failed.signal }),
    );
  } catch (error) {
    failed.abort();
    throw error;
  }
}
