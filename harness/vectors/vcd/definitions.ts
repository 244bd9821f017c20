// The part of a value change dump (IEEE 1364, clause 18) that stands before $enddefinitions.
import { quoted, type Tokenizer } from './tokens.js';

export interface VcdVariable {
  /** Without the backslash of an escaped name, and without its range. */
  readonly name: string;
  readonly type: string;
  readonly width: number;
  readonly code: string;
  /** The indices of its leftmost and rightmost bits. */
  readonly range?: readonly [number, number];
  readonly line: number;
}

export interface VcdScope {
  /** As in `tb.dut`. */
  readonly path: string;
  readonly depth: number;
  readonly line: number;
  readonly variables: VcdVariable[];
}

export interface Definitions {
  /** The program that wrote the dump. */
  readonly version: string;
  readonly scopes: readonly VcdScope[];
  readonly codes: ReadonlySet<string>;
  /** The codes of the `reg` variables in a dump by Icarus, by the path of their scope. */
  readonly registers: ReadonlyMap<string, readonly string[]>;
  /** The line on which the definitions end. */
  readonly line: number;
}

const MAX_WORDS = 32;

export const isIcarus = (version: string): boolean => version.startsWith('Icarus');

export const unescaped = (name: string): string => name.replace(/^\\/, '');

export class DefinitionsReader {
  private version = '';
  private readonly scopes = new Map<string, VcdScope>();
  private readonly codes = new Set<string>();
  private readonly registers = new Map<string, string[]>();
  private readonly path: string[] = [];
  private command?: { keyword: string; line: number; words: string[] };
  private started = false;

  /** Only variables with a `wanted` name are kept, since a dump may have millions. */
  constructor(
    private readonly tokens: Tokenizer,
    private readonly wanted: (name: string) => boolean,
  ) {}

  /** Gives the definitions with their last token. */
  take(token: string): Definitions | undefined {
    // Migen writes no $enddefinitions.
    if (!this.command && token === '$dumpvars') return this.finish(this.tokens.line);
    if (!this.command) return void this.begin(token);
    const { keyword, line, words } = this.command;
    if (token !== '$end') {
      if (words.length < MAX_WORDS) words.push(token);
      return undefined;
    }
    this.command = undefined;
    if (keyword === '$version') this.version = words.join(' ');
    if (keyword === '$timescale') this.tokens.timescale = words.join(' ');
    if (keyword === '$scope') this.path.push(unescaped(words[1] ?? ''));
    if (keyword === '$upscope') this.path.pop();
    if (keyword === '$var') this.declare(words, line);
    return keyword === '$enddefinitions' ? this.finish(line) : undefined;
  }

  private finish(line: number): Definitions {
    const { version, scopes, codes, registers } = this;
    return { version, scopes: [...scopes.values()], codes, registers, line };
  }

  private begin(token: string): void {
    if (token.startsWith('$') && token !== '$end') {
      this.command = { keyword: token, line: this.tokens.line, words: [] };
      this.started = true;
    } else if (this.started) {
      // Before the first command, a simulator that dumps to a pipe may print a message.
      throw this.tokens.error(`${quoted(token)} stands before $enddefinitions, outside any command.`);
    }
  }

  private declare(words: readonly string[], line: number): void {
    const [type = '', size = '', code = '', reference, ...suffix] = words;
    if (type === 'port') throw this.tokens.error('this is an extended VCD. Use $dumpvars, not $dumpports.', line);
    if (reference === undefined || !/^\d+$/.test(size) || suffix.includes('$var')) {
      throw this.tokens.error('a $var needs a type, a width, a code, a name and $end.', line);
    }
    this.codes.add(code);
    if (type === 'reg' && isIcarus(this.version)) {
      const path = this.path.join('.');
      if (!this.registers.get(path)?.push(code)) this.registers.set(path, [code]);
    }
    const whole = unescaped(reference);
    const [, name = whole, left, right = left] = /^(.+)\[(-?\d+)(?::(-?\d+))?\]$/.exec(whole + suffix.join('')) ?? [];
    const range = left === undefined ? undefined : ([Number(left), Number(right)] as const);
    const variable = { type, width: Number(size), code, line };
    this.keep({ ...variable, name, range });
    // The brackets may belong to an escaped name, or be those of a packed array.
    if (name !== whole) this.keep({ ...variable, name: whole });
  }

  private keep(variable: VcdVariable): void {
    if (!this.wanted(variable.name)) return;
    const path = this.path.join('.');
    // Icarus opens a scope again for each call of $dumpvars.
    const scope = this.scopes.get(path) ?? { path, depth: this.path.length, line: variable.line, variables: [] };
    this.scopes.set(path, scope);
    scope.variables.push(variable);
  }
}
