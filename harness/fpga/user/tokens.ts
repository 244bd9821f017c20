// The tokens of Verilog files that synthesis sees: `ifdef is followed, and macros are not expanded.
import { basename } from 'node:path';

export interface SourceFile {
  readonly path: string;
  readonly text: string;
}

export interface Token {
  readonly text: string;
  readonly line: number;
  /** The index of the token's first character in the file's text. */
  readonly offset: number;
}

export interface ScannedFile {
  readonly code: Token[];
  /** Comments, attributes, and conditional directives with their macro. */
  readonly remarks: Token[];
}

const TOKEN = new RegExp(
  [
    /\/\/.*|\/\*[^]*?(?:\*\/|$)/,
    /\(\*(?!\s*\))[^]*?(?:\*\)|$)/,
    /"(?:\\[^]|[^"\\\n])*"?/,
    /`define[ \t]+\w+(?:\\\r?\n|.)*/,
    /`(?:ifn?def|elsif|undef)\s+\w+|`include\s*"[^"\n]*"/,
    /(?:\d[\d_]*[ \t]*)?'[sS]?(?:[bB]\s*[01xXzZ?_]+|[oOdDhH]\s*[\da-fA-FxXzZ?_]+)|'[01xXzZ]/,
    /\\\S+|[`$]?\w[\w$]*/,
    /[=!]=[=?]?|<<<?|>>>?|[<>]=|##|::|\S/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

export const SYNTHESIS_MACROS = ['SYNTHESIS', 'YOSYS'];

/** The words of a comment that gives a directive to synthesis tools, or else an empty text. */
export function readPragma(text: string): string {
  return /^\/[/*]\s*(?:synopsys|synthesis|pragma)\s([^]*)/.exec(text)?.[1] ?? '';
}

/** Macros carry over from file to file, and an included file is scanned where it is first included. */
export function scanFiles(
  files: readonly SourceFile[],
  defined: readonly string[] = [],
  reader: 'synthesis' | 'simulator' = 'synthesis',
): ScannedFile[] {
  const macros = new Set([...(reader === 'synthesis' ? SYNTHESIS_MACROS : []), ...defined]);
  const scanned = new Map<SourceFile, ScannedFile>();

  function scan(file: SourceFile): ScannedFile {
    const known = scanned.get(file);
    if (known) return known;
    const result: ScannedFile = { code: [], remarks: [] };
    scanned.set(file, result);
    const branches: { active: boolean; taken: boolean }[] = [];
    let translating = true;
    for (const token of tokenise(file.text)) {
      const [, directive, name = ''] = /^`(\w+)\s*"?([^\s"(]*)/.exec(token.text) ?? [];
      const isBranch = /^(?:ifn?def|elsif|else|endif)$/.test(directive ?? '');
      const previous = isBranch && !directive?.startsWith('if') ? branches.pop() : undefined;
      const isSeen = translating && branches.every(({ active }) => active);
      if (isBranch) {
        if (isSeen) result.remarks.push(token);
        const active = !previous?.taken && (directive === 'else' || macros.has(name) !== (directive === 'ifndef'));
        if (directive !== 'endif') branches.push({ active, taken: active || Boolean(previous?.taken) });
      } else if (isRemark(token)) {
        if (isSeen) result.remarks.push(token);
        const switched = /^\s*translate_(on|off)/.exec(readPragma(token.text))?.[1];
        if (switched && reader === 'synthesis') translating = switched === 'on';
      } else if (!isSeen) continue;
      else if (directive === 'define') macros.add(name);
      else if (directive === 'undef') macros.delete(name);
      else if (directive === 'include') files.filter(({ path }) => basename(path) === basename(name)).forEach(scan);
      else result.code.push(token);
    }
    return result;
  }
  return files.map(scan);
}

export function* tokenise(source: string): Generator<Token> {
  let line = 1;
  let lineEnd = source.indexOf('\n');
  for (const { 0: text, index } of source.matchAll(TOKEN)) {
    for (; lineEnd >= 0 && lineEnd < index; lineEnd = source.indexOf('\n', lineEnd + 1)) line++;
    yield { text, line, offset: index };
  }
}

export const isRemark = ({ text }: Token): boolean => /^(?:\/[/*]|\(\*)/.test(text);

/** The files that are included by a plain string, in whichever branch of an `ifdef. */
export function includedNames(source: string): string[] {
  return [...tokenise(source)].flatMap(({ text }) => /^`include\s*"(.+)"/.exec(text)?.[1] ?? []);
}

export const isName = (text = ''): boolean => /^[A-Za-z_\\]/.test(text);

/** 1 for an opening bracket, -1 for a closing one, and else 0. */
export function nesting(text: string | undefined): number {
  if (text === '(' || text === '[' || text === '{') return 1;
  return text === ')' || text === ']' || text === '}' ? -1 : 0;
}

/** The index of the bracket that pairs with the one at `index`, or an index beyond the tokens. */
export function partner(words: readonly string[], index: number): number {
  const direction = nesting(words[index]);
  for (let depth = direction; depth !== 0 && index >= 0 && index < words.length;) {
    depth += nesting(words[(index += direction)]);
  }
  return index;
}

/** For each token, whether it stands on the right of an assignment. */
export function assignedValues(words: readonly string[]): boolean[] {
  let depth = 0;
  let inValue = false;
  return words.map((word) => {
    const before = inValue;
    depth = word === 'endmodule' ? 0 : depth + nesting(word);
    if (word === ';' || word === 'begin' || word === 'end') inValue = false;
    else if (depth === 0 && (word === '=' || word === '<=' || word === 'return')) inValue = true;
    return before && inValue;
  });
}

/** The index after the statement that starts at `index`. */
export function statementEnd(words: readonly string[], index: number): number {
  let openIfs = 0;
  for (let depth = 0; index < words.length && words[index] !== 'endmodule'; index++) {
    const word = words[index]!;
    if (word === '(') index = partner(words, index);
    else if (/^(?:begin|case[xz]?)$/.test(word)) depth++;
    else if (word === 'end' || word === 'endcase') depth--;
    else if (word === 'if' && depth === 0) openIfs++;
    if (depth > 0 || (word !== ';' && word !== 'end' && word !== 'endcase')) continue;
    if (words[index + 1] !== 'else' || openIfs-- === 0) return index + 1;
  }
  return index;
}

/** A tool must have read a package before the files that use it, other packages among them. */
export function packagesFirst<File extends SourceFile>(files: readonly File[]): File[] {
  const packages = new Map<string, { file: File; words: string[] }>();
  for (const file of files.filter(({ text }) => text.includes('endpackage'))) {
    const words = [...tokenise(file.text)].map(({ text }) => text);
    for (const [index, word] of words.entries())
      if (word === 'package') packages.set(words[index + 1] ?? '', { file, words });
  }
  const [seen, ordered] = [new Set<string>(), new Set<File>()];
  const visit = (name: string): void => {
    const own = packages.get(name);
    if (!own || seen.has(name)) return;
    seen.add(name);
    own.words.forEach(visit);
    ordered.add(own.file);
  };
  for (const name of packages.keys()) visit(name);
  return [...new Set([...ordered, ...files])];
}

/** The tokens without comments and attributes, in every branch of an `ifdef. */
export const listCodeTokens = (source: string): Token[] => [...tokenise(source)].filter((token) => !isRemark(token));
