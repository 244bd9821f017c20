import { isUtf8 } from 'node:buffer';

type Decoder = (bytes: Buffer, last: boolean) => string;

/** Enough of a file's start to tell UTF-16 from the rest. */
const SNIFFED_BYTES = 512;

/** Turns a file's bytes, cut anywhere, into text with LF line ends and no byte-order mark. */
export async function* decode(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let start = Buffer.alloc(0);
  let afterCr = false;
  const tidy = (text: string): string => {
    const rest = afterCr && text.startsWith('\n') ? text.slice(1) : text;
    if (text !== '') afterCr = text.endsWith('\r');
    // Files that were joined with `cat` have byte-order marks in the middle too.
    return (rest.includes('\r') ? rest.replace(/\r\n?/g, '\n') : rest).replaceAll('\uFEFF', '');
  };
  for await (const chunk of chunks) {
    if (decoder) {
      yield tidy(decoder(chunk, false));
    } else if ((start = Buffer.concat([start, chunk])).length >= SNIFFED_BYTES) {
      decoder = decoderFor(start);
      yield tidy(decoder(start, false));
    }
  }
  yield tidy(decoder ? decoder(Buffer.alloc(0), true) : decoderFor(start)(start, true));
}

function decoderFor(start: Buffer): Decoder {
  const encoding = utf16Of(start.subarray(0, SNIFFED_BYTES));
  if (!encoding) return eightBitDecoder();
  const decoder = new TextDecoder(encoding);
  return (bytes, last) => decoder.decode(bytes, { stream: !last });
}

function utf16Of(start: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be';
  // Without a mark, ASCII in UTF-16 shows itself by a zero in every other byte.
  const zeros = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zeros(1) > start.length / 4) return 'utf-16le';
  return zeros(0) > start.length / 4 ? 'utf-16be' : undefined;
}

/** UTF-8 where the bytes are valid as that, else Latin-1. Only comments and labels can tell the two apart. */
function eightBitDecoder(): Decoder {
  let held: Buffer = Buffer.alloc(0);
  return (chunk, last) => {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    // A character that may go on in the next chunk waits for it.
    const lead = last ? -1 : bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    const end = lead < 0 ? bytes.length : Math.max(0, bytes.length - 3) + lead;
    const whole = bytes.subarray(0, end);
    held = bytes.subarray(end);
    return whole.toString(isUtf8(whole) ? 'utf8' : 'latin1');
  };
}
