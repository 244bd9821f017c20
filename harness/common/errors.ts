/** A place in a user's file. Lines count from 1. */
export interface Position {
  readonly file: string;
  readonly line?: number;
}

export function formatPosition({ file, line }: Position): string {
  return line === undefined ? file : `${file}:${line}`;
}

/** A failure whose message is written for the user, and whose exit code says what is to blame. */
export abstract class MtromError extends Error {
  abstract readonly exitCode: 1 | 2 | 3;

  constructor(message: string, at?: Position) {
    super(at ? `${formatPosition(at)}: ${message}` : message);
    this.name = new.target.name;
  }
}

/** The design is wrong: it has a hazard, or it cannot be built as asked. */
export class DesignError extends MtromError {
  readonly exitCode = 1;
}

/** The input or the call is wrong. */
export class InputError extends MtromError {
  readonly exitCode = 2;
}

/** The rig is wrong: a tool, the programmer, the link, or another bitstream on the board. */
export class RigError extends MtromError {
  readonly exitCode = 3;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export const firstLine = (text: string): string => text.replace(/\n[^]*/, '');
