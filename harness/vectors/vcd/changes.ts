// The part of a value change dump that stands after $enddefinitions.
import type { Sampler } from './sampler.js';
import { quoted, type Tokenizer } from './tokens.js';
import { DIGITS, type SignalHistory, type Time } from './values.js';

/** What a word is, by its first character. After a vector, a real or a string, the code is a word of its own. */
const FIRST_CHARACTERS = { time: '#', command: '$', scalar: '01xXzZuUwWlLhH-', vector: 'bBrRsS' };
const ASCII = 128;
const KINDS = Array.from(
  { length: ASCII },
  (_, code) => Object.entries(FIRST_CHARACTERS).find(([, own]) => own.includes(String.fromCharCode(code)))?.[0],
);
const VALUE_COMMANDS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$end']);

/** Tells a sampler of each change and each new time. */
export class ChangesReader {
  private time: Time | undefined;
  /** A value whose code is yet to come. */
  private value: string | undefined;
  /** True inside a command whose words do not count. */
  private skipping = false;
  private off = false;
  /** Null for a code that is not sampled. */
  private readonly waveforms = new Map<string, SignalHistory | null>();
  /** The same for most codes, with no string to hash. */
  private readonly shortCodes = new Array<SignalHistory | null | undefined>(ASCII ** 2).fill(undefined);

  constructor(
    private readonly tokens: Tokenizer,
    codes: Iterable<string>,
    private readonly sampler: Pick<Sampler, 'waveforms' | 'change' | 'nextStep' | 'resume'> &
      Partial<Pick<Sampler, 'register'>>,
  ) {
    for (const code of codes) {
      const [index, waveform] = [shortIndexOf(code, 0), sampler.waveforms.get(code) ?? null];
      if (index < 0) this.waveforms.set(code, waveform);
      else this.shortCodes[index] = waveform;
    }
  }

  get isInsideCommand(): boolean {
    return this.skipping || this.value !== undefined;
  }

  take(token: string): void {
    const kind = KINDS[token.charCodeAt(0)];
    if (this.skipping) this.skipping = token !== '$end';
    else if (this.value !== undefined) this.changeVector(this.value, token);
    else if (kind === 'time') this.advance(token.slice(1));
    else if (kind === 'vector') this.value = token;
    else if (kind === 'command') this.command(token);
    else if (kind !== 'scalar') throw this.tokens.error(`${quoted(token)} is not a time, value or command.`);
    else if (token.length === 1) this.value = `b${token}`;
    else {
      const waveform = this.findHistory(token, 1);
      if (waveform) this.sampler.change(waveform, token[0]!);
    }
  }

  private changeVector(value: string, code: string): void {
    this.value = undefined;
    const waveform = this.findHistory(code, 0);
    if (!waveform) return;
    if (waveform === this.sampler.register) return this.sampler.change(waveform, value);
    const { name, type, width } = waveform.variable;
    // PyMTL3 writes a value as Python does, after 0b.
    const digits = value.slice(value[2] === 'b' && value[1] === '0' ? 3 : 1);
    if ((value[0] === 'b' || value[0] === 'B') && digits.length <= width && DIGITS.test(digits)) {
      this.sampler.change(waveform, digits);
    } else if (/real|string|parameter/.test(type) && /^[rs]/i.test(value)) {
      // Only a parameter is read with such a type.
      this.sampler.change(waveform, value[0]!.toLowerCase() + value.slice(1));
    } else throw this.tokens.error(`${quoted(value)} is not a value for the ${width}-bit signal ${name}.`);
  }

  /** Looks up the signal whose code is in `word` from `start` on. */
  private findHistory(word: string, start: number): SignalHistory | null {
    const index = shortIndexOf(word, start);
    const waveform = index < 0 ? this.waveforms.get(word.slice(start)) : this.shortCodes[index];
    if (waveform === undefined) throw this.tokens.error(`no $var declares the code ${quoted(word.slice(start))}.`);
    return this.off ? null : waveform;
  }

  private advance(digits: string): void {
    if (!/^\d+(?:\.\d+)?$/.test(digits)) throw this.tokens.error(`${quoted(`#${digits}`)} is not a time.`);
    const time = digits.length < 16 || digits.includes('.') ? Number(digits) : BigInt(digits);
    const previous = this.time ?? 0;
    if (time < previous) throw this.tokens.error(`the time goes back from ${previous} to ${time}.`);
    if (time > previous) this.sampler.nextStep(time);
    this.time = time;
  }

  private command(keyword: string): void {
    // The x that $dumpoff gives each signal is no change of the design's.
    this.skipping = !VALUE_COMMANDS.has(keyword);
    if (keyword === '$dumpoff') this.off = true;
    if (keyword === '$dumpon' && this.off) {
      this.off = false;
      this.sampler.resume();
    }
    if (keyword === '$enddefinitions') throw this.tokens.error('a second dump starts here. Give one at a time.');
  }
}

/** A number for each code of one or two ASCII characters, and -1 for any other. */
function shortIndexOf(word: string, start: number): number {
  const length = word.length - start;
  const first = word.charCodeAt(start);
  const second = length === 2 ? word.charCodeAt(start + 1) : 0;
  return length <= 2 && (first | second) < ASCII ? first + ASCII * second : -1;
}
