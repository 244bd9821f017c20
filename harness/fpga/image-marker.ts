// Marks a packed bitstream as mtrom's, so that it is known again in a flash. The marker is a string in the comment
// block, which the FPGA skips and the CRC does not cover.
import { readFile, writeFile } from 'node:fs/promises';
import { RigError } from '../common/errors.js';
import { hashOf } from './tools/cache.js';

/** Configuration starts at this word. */
const PREAMBLE = Buffer.from('7eaa997e', 'hex');
const MARKER = /^\xff\0mtrom (\d+) ([\da-f]{16})\0\0\xff/;
const MAX_MARKER_BYTES = 64;

const digestOf = (body: Buffer): string => hashOf(body).slice(0, 16);

/** Replaces the comment block of a `.bin` file with the marker. */
export async function markImage(file: string): Promise<void> {
  const image = await readFile(file);
  const start = image.indexOf(PREAMBLE);
  if (start < 0) throw new RigError(`${file} is not an iCE40 bitstream: it has no preamble.`);
  const body = image.subarray(start);
  await writeFile(file, [Buffer.from(`\xff\0mtrom ${body.length} ${digestOf(body)}\0\0\xff`, 'latin1'), body]);
}

/** The length of the marked image that `bytes` start with. One that has been edited since is no longer mtrom's. */
export function markedLength(bytes: Buffer): number | undefined {
  const [marker, length, digest] = MARKER.exec(bytes.toString('latin1', 0, MAX_MARKER_BYTES)) ?? [];
  if (marker === undefined) return undefined;
  const end = marker.length + Number(length);
  return digestOf(bytes.subarray(marker.length, end)) === digest ? end : undefined;
}
