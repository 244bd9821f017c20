import { createReadStream, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { InputError } from '../errors.js';
import { decode } from './decode.js';
import { fileError } from './file-error.js';

const MAX_MEGABYTES = 32;

/**
 * A user's text file of any length, piece by piece: see `decode`. A piece may end in the middle of a line. `onShare`
 * hears how much has been read, which for a pipe is no finite number.
 */
export async function* streamText(file: string, onShare?: (share: number) => void): AsyncGenerator<string> {
  try {
    const { size } = await stat(file);
    const bytes = createReadStream(file);
    for await (const text of decode(bytes)) {
      onShare?.(bytes.bytesRead / size);
      if (text.includes('\0')) {
        const remedy = text.startsWith('PK\x03\x04') ? 'Save a spreadsheet as CSV.' : 'Save it as UTF-8 or UTF-16.';
        throw new InputError(`this is not a text file. ${remedy}`, { file });
      }
      yield text;
    }
  } catch (error) {
    throw fileError('read', file, error);
  }
}

/** The whole of a user's text file, however it was saved, with LF line ends. */
export async function readText(file: string): Promise<string> {
  let whole = '';
  for await (const text of streamText(file)) {
    whole += text;
    if (whole.length > MAX_MEGABYTES * 2 ** 20) {
      throw new InputError(`the file is larger than the limit of ${MAX_MEGABYTES} MB.`, { file });
    }
  }
  return whole;
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
