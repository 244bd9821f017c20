// The part of a value change dump that stands after $enddefinitions.
import type { Sampler } from './sampler.js';
import { quoted, type Tokenizer } from './tokens.js';
import { DIGITS, type SignalHistory } from './values.js';

const SCALAR_DIGITS = new Set('01xXzZuUwWlLhH-');
/** The first letters of a vector, a real and a string, after which the code is a word of its own. */
const VALUE_PREFIXES = new Set('bBrRsS');
const VALUE_COMMANDS = new Set(['$dumpvars', '$dumpall', '$dumpon', '$end']);

/** Tells a sampler of each change and each new time. */
export class ChangesReader {
  private time: number | bigint | undefined;
  /** A value whose code is yet to come. */
  private value: string | undefined;
  /** True inside a command whose words do not count. */
  private skipping = false;
  private off = false;
  /** Null for a code that is not sampled. */
  private readonly waveforms = new Map<string, SignalHistory | null>();

  constructor(
    private readonly tokens: Tokenizer,
    codes: Iterable<string>,
    private readonly sampler: Sampler,
  ) {
    for (const code of codes) this.waveforms.set(code, sampler.waveforms.get(code) ?? null);
  }

  get isInsideCommand(): boolean {
    return this.skipping || this.value !== undefined;
  }

  take(token: string): void {
    const first = token[0]!;
    if (this.skipping) this.skipping = token !== '$end';
    else if (this.value !== undefined) this.changeVector(this.value, token);
    else if (first === '#') this.advance(token.slice(1));
    else if (VALUE_PREFIXES.has(first)) this.value = token;
    else if (first === '$') this.command(token);
    else if (!SCALAR_DIGITS.has(first)) throw this.tokens.error(`${quoted(token)} is not a time, value or command.`);
    else if (token.length === 1) this.value = `b${token}`;
    else {
      const waveform = this.waveformOf(token.slice(1));
      if (waveform) this.sampler.change(waveform, first);
    }
  }

  private changeVector(value: string, code: string): void {
    this.value = undefined;
    const waveform = this.waveformOf(code);
    if (!waveform) return;
    const { name, width } = waveform.variable;
    const digits = value.slice(1);
    if ((value[0] !== 'b' && value[0] !== 'B') || digits.length > width || !DIGITS.test(digits)) {
      throw this.tokens.error(`${quoted(value)} is not a value for the ${width}-bit signal ${name}.`);
    }
    this.sampler.change(waveform, digits);
  }

  private waveformOf(code: string): SignalHistory | null {
    const waveform = this.waveforms.get(code);
    if (waveform === undefined) throw this.tokens.error(`no $var declares the code ${quoted(code)}.`);
    return this.off ? null : waveform;
  }

  private advance(digits: string): void {
    if (!/^\d+(?:\.\d+)?$/.test(digits)) throw this.tokens.error(`${quoted(`#${digits}`)} is not a time.`);
    const time = digits.length < 16 || digits.includes('.') ? Number(digits) : BigInt(digits);
    const previous = this.time ?? 0;
    if (time < previous) throw this.tokens.error(`the time goes back from ${previous} to ${time}.`);
    if (time > previous) this.sampler.nextStep();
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
