import { InputError } from '../errors.js';

/** How each kind of file shows itself. The first that fits counts. */
const KINDS = {
  'a VCD waveform': /^\s*\$(?:date|version|timescale|comment|scope)\b[^]*\$end/,
  'an HTML or XML document': /^\s*<(?:!doctype|html|\?xml)/i,
  Verilog: /^\s*module\s+[\\\w][^;:]*?[#(;]/m,
  VHDL: /^\s*entity\s+\w+\s+is\b/im,
  'a Calyx program': /^\s*component\s+\w+.*\(.*->/m,
  'a Graphviz picture': /^\s*digraph\b.*\{/m,
  'a pin constraints file': /^\s*set_io\s/m,
  'a BLIF netlist with no state table': /^(?![^]*\.start_kiss)[^]*^\.(?:names|latch|gate|subckt)\s/m,
  'a PLA table, which has no states': /^\.i\s+\d+(?![^]*^[01-]+[ \t]+\S+[ \t]+\S)[^]*^[01-]+[ \t]+[01~-]+\s*$/m,
  'a spec': /^[ \t]*\.(?:start_kiss\b|i[ \t]+\d)|(?:^|[{,])\s*"?resources"?\s*:/m,
  'a suite': /(?:^|[{,])\s*"?specs"?\s*:/m,
  'a board file': /(?:^|[{,])\s*"?(?:clockHz|pcf)"?\s*:/m,
  "a report of mtrom's":
    /^\{\s*"formatVersion": ?\d+,\s*"(?:id|result|name|board)"[^]*"(?:jobs|result|designs|buildId)"/,
  'a vector file': /^[\w ]+(?:,[\w [\]:]+)+\n *\d\w*(?:, *[\w-]*)+$/m,
};

export type FileKind = keyof typeof KINDS;

const SNIFFED_CHARACTERS = 20_000;

/**
 * What `read` gives. Where it refuses a text that is plainly of another kind than `expected`, the error says that
 * instead. A file that can be read is never judged by its looks.
 */
export function readAs<Result>(expected: FileKind, file: string, text: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? (wrongKind(expected, file, text) ?? error) : error;
  }
}

export function wrongKind(expected: FileKind, file: string, text: string): InputError | undefined {
  const start = text.slice(0, SNIFFED_CHARACTERS);
  const found = Object.entries(KINDS).find(([, pattern]) => pattern.test(start))?.[0];
  return found && found !== expected ? new InputError(`this is ${found}, not ${expected}.`, { file }) : undefined;
}
