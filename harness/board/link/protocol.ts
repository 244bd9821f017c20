// The messages between the host and rtl/mtrom_sequencer.v. docs/protocol.md describes them.

export const PROTOCOL_VERSION = 1;

export const Command = { hello: 0, reset: 1, step: 2, seed: 3, soak: 4, drive: 5, peek: 6, clear: 7, hold: 8 } as const;
export const Status = { done: 0x80, welcome: 0x81, refused: 0x82, noSession: 0x83 } as const;

/** How many requests may await their replies. The board has 16 slots each way, and the replies stay under 4 KiB. */
export const WINDOW = 15;
export const MAX_COUNT = 2 ** 16;

const REPLY_HEADER = 2;

export interface Request {
  readonly command: (typeof Command)[keyof typeof Command];
  /** From 1 to `MAX_COUNT`: how many cycles to run, which lane to seed, or the nonce of a hello. */
  readonly count?: number;
  readonly payload?: Uint8Array;
  /** The size of the reply's payload. */
  readonly replyBytes?: number;
}

export interface Reply {
  readonly number: number;
  /** Below `Status.done` where the frame is an echoed request. */
  readonly status: number;
  readonly payload: Buffer;
}

export function requestBody(number: number, { command, count = 1, payload, replyBytes = 0 }: Request): Buffer {
  const header = Buffer.from([number, command, REPLY_HEADER + replyBytes, 0, 0]);
  header.writeUInt16LE(count - 1, 3);
  return payload ? Buffer.concat([header, payload]) : header;
}

export function parseReply(body: Buffer): Reply | undefined {
  if (body.length < REPLY_HEADER) return undefined;
  return { number: body.readUInt8(0), status: body.readUInt8(1), payload: body.subarray(REPLY_HEADER) };
}

export const WELCOME_BYTES = 11;

export function parseWelcome(payload: Buffer): { nonce: number; version: number; buildId: string } | undefined {
  if (payload.length !== WELCOME_BYTES) return undefined;
  return {
    nonce: payload.readUInt16LE(0) + 1,
    version: payload.readUInt8(2),
    buildId: payload.readBigUInt64LE(3).toString(16).padStart(16, '0'),
  };
}
