/** How a caller watches and stops anything that takes time. */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  /** Gets one line for each thing worth telling a person who waits. */
  readonly onProgress?: (message: string) => void;
}
