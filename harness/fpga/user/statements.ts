// Where a user's files assign their signals, by a scan of tokens. Yosys keeps only the place of a whole always block.

import type { Position } from '../../common/errors.js';
import { targets } from './lint-sensitivity.js';
import {
  assignedValues,
  listCodeTokens,
  nesting,
  partner,
  type SourceFile,
  statementEnd,
  type Token,
} from './tokens.js';

/** A statement that stands directly in a module, or in a generate block. */
export interface Item {
  readonly kind: 'clocked' | 'combinational' | 'initial' | 'variable' | 'other';
  readonly firstLine: number;
  readonly lastLine: number;
  readonly words: readonly string[];
  readonly assignments: readonly Assignment[];
}

export interface Assignment {
  readonly name: string;
  readonly line: number;
  readonly isBlocking: boolean;
}

const VARIABLE = /^(?:reg|logic|bit|integer|int|var)$/;
const STARTS_ITEM = /^(?:always(?:_ff|_comb|_latch)?|initial|assign|wire|tri)$/;

export class Statements {
  /** By file: each module's items. */
  private readonly modules = new Map<string, { firstLine: number; items: Item[] }[]>();

  constructor(readonly files: readonly SourceFile[]) {
    for (const { path, text } of files) this.modules.set(path, scanModules(text));
  }

  /** The items of the module that has a line. */
  listItems({ file, line = 0 }: Position): readonly Item[] {
    return this.modules.get(file)?.findLast(({ firstLine }) => firstLine <= line)?.items ?? [];
  }
}

/** What a signal is called in its own module, less any index. */
export const localName = (path: string): string => path.replace(/(?:\[-?\d+\])+$/, '').replace(/.*\./, '');

/** Gives a function that follows a signal's path from `top` to its declaration. slang leaves no place on a wire. */
export function locateByName(files: readonly SourceFile[], top: string): (path: string) => Position | undefined {
  const modules = new Map<string, { file: string; tokens: Token[]; words: string[] }>();
  for (const { path: file, text } of files) {
    const all = listCodeTokens(text);
    const words = all.map(({ text }) => text);
    for (const [index, word] of words.entries()) {
      const end = word === 'module' ? words.indexOf('endmodule', index) : -1;
      if (end > 0)
        modules.set(words[index + 1]!, { file, tokens: all.slice(index + 2, end), words: words.slice(index + 2, end) });
    }
  }
  return (path) => {
    let module = modules.get(top);
    for (const name of path.split('.').map(localName)) {
      const at = module?.words.indexOf(name) ?? -1;
      if (!module || at < 0) continue;
      // An instance stands after its module's name and parameters. Any other scope is a block of the same module.
      const before = module.words[at - 1] === ')' ? partner(module.words, at - 1) - 2 : at - 1;
      const below = modules.get(module.words[before] ?? '');
      if (below) module = below;
      else if (name === localName(path)) return { file: module.file, line: module.tokens[at]!.line };
    }
    return undefined;
  };
}

function scanModules(text: string): { firstLine: number; items: Item[] }[] {
  const tokens = listCodeTokens(text).filter((token) => !/^`(?:ifn?def|elsif|else|endif|define)\b/.test(token.text));
  const words = tokens.map(({ text }) => text);
  const modules = [{ firstLine: 0, items: [] as Item[] }];
  for (let [index, depth] = [0, 0]; index < words.length; index++) {
    const word = words[index]!;
    if (word === 'module') modules.push({ firstLine: tokens[index]!.line, items: [] });
    depth = word === 'module' ? 0 : depth + nesting(word);
    if (depth > 0 || !(STARTS_ITEM.test(word) || VARIABLE.test(word))) continue;
    const end = statementEnd(words, index);
    const own = words.slice(index, end);
    const inValue = assignedValues(own);
    const assignments = own.flatMap((sign, at) => {
      const { line } = tokens[index + at]!;
      const names = !inValue[at] && inValue[at + 1] ? targets(own, at - 1) : [];
      return names.map((name) => ({ name: localName(name.replace(/^\\/, '')), line, isBlocking: sign === '=' }));
    });
    const lines = { firstLine: tokens[index]!.line, lastLine: tokens[Math.min(end, tokens.length) - 1]!.line };
    modules.at(-1)!.items.push({ kind: classify(own), ...lines, words: own, assignments });
    index = Math.max(index, end - 1);
  }
  return modules;
}

function classify(words: readonly string[]): Item['kind'] {
  const [first = ''] = words;
  if (first.startsWith('always'))
    return words.some((word) => /^(?:pos|neg)edge$/.test(word)) ? 'clocked' : 'combinational';
  return first === 'initial' ? 'initial' : VARIABLE.test(first) ? 'variable' : 'other';
}
