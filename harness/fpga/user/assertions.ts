// Yosys parses only the simplest of SystemVerilog's assertions. So each is rewritten on its first line, as one that it
// does parse if it is to be checked, and else as one that says nothing:
//
//     full: assert (a) else $error("lost");    becomes    full: assert (a);    or    full: assert (1);

import { formatPosition, type Position } from '../../common/errors.js';
import { listCodeTokens, partner, scanFiles, type SourceFile, statementEnd } from './tokens.js';

const KEYWORD = /^(?:assert|assume|cover|restrict)$/;
const DEFINE = /^`define[ \t]+\w+/;

/** The places of the assertions that a simulator sees, or that synthesis does. */
export function listAssertions(
  files: readonly SourceFile[],
  macros: readonly string[],
  reader?: 'simulator',
): Position[] {
  // Most designs have none, and a scan takes time in proportion to their size.
  if (!files.some(({ text }) => /assert|assume|cover|restrict/.test(text))) return [];
  return scanFiles(files, macros, reader).flatMap(({ code }, index) =>
    code.filter(({ text }) => KEYWORD.test(text)).map(({ line }) => ({ file: files[index]!.path, line })),
  );
}

export function describeUnchecked(positions: readonly Position[]): string[] {
  const [first, ...others] = new Set(positions.map(formatPosition));
  if (first === undefined) return [];
  if (others.length === 0) return [`${first}: this assertion is not checked.`];
  return [`${first}: this assertion is not checked, nor ${others.join(', ')}.`];
}

/** Is asked of each assertion that can be kept, and told of each that cannot. */
export type Keeper = (line: number, condition: readonly string[] | undefined) => boolean;

export function withPlainAssertions(source: string, keeps?: Keeper, firstLine = 1): string {
  if (!/\b(?:assert|assume|cover|restrict|property|sequence|default)\b/.test(source)) return source;
  const tokens = listCodeTokens(source);
  const words = tokens.map(({ text }) => text);
  const isApart = (at: number): boolean => tokens[at]!.offset + words[at]!.length !== tokens[at + 1]?.offset;
  const spell: Rewriting['spell'] = (from, to) =>
    words.slice(from, to).map((word, at) => (isApart(from + at) ? `${word} ` : word));
  let [result, copied] = ['', 0];
  for (let index = 0; index < tokens.length; index++) {
    const { text, offset } = tokens[index]!;
    const line = firstLine - 1 + tokens[index]!.line;
    const cut = cutAt(words, index, {
      keeps: (condition) => keeps?.(line, condition) === true,
      isSelective: keeps !== undefined,
      spell,
      register: `mtrom_before_${offset}`,
    });
    const head = DEFINE.exec(text)?.[0];
    if (!cut && !head) continue;
    if (cut) index = Math.min(cut.end, tokens.length) - 1;
    const end = tokens[index]!.offset + tokens[index]!.text.length;
    const lineEnds = source.slice(offset, end).match(/\\?\n/g) ?? [];
    const replacement = cut
      ? `${cut.text} ${lineEnds.join('')}`
      : head + withPlainAssertions(text.slice(head!.length), keeps, line);
    result += source.slice(copied, offset) + replacement;
    copied = end;
  }
  return result + source.slice(copied);
}

interface Rewriting {
  readonly keeps: (condition?: readonly string[]) => boolean;
  /** Gives some tokens, each with a space if one follows it, since an operator may be several tokens. */
  readonly spell: (from: number, to: number) => string[];
  /** Set if some are kept. The others must then not pass for assertions that hold. */
  readonly isSelective: boolean;
  /** A name that nothing else has. */
  readonly register: string;
}

/** What takes the place of the tokens from `index` up to `end`, if an assertion or one of its declarations starts there. */
function cutAt(
  words: readonly string[],
  index: number,
  { keeps, spell, register, isSelective }: Rewriting,
): { text: string; end: number } | undefined {
  const [word = '', next] = [words[index], words[index + 1]];
  if (words[index - 1] === '.') return undefined;
  if (word === 'default' && next === 'disable') return { text: '', end: statementEnd(words, index) };
  const block = word === 'default' && next === 'clocking' ? next : /^(?:property|sequence)$/.exec(word)?.[0];
  if (block) {
    const end = words.indexOf(`end${block}`, index) + 1;
    return end === 0 ? undefined : { text: '', end: words[end] === ':' ? end + 2 : end };
  }

  const open = index + (next === '(' ? 1 : next === '#' ? 3 : 2);
  if (!KEYWORD.test(word) || words[open] !== '(') return undefined;
  // The action is a statement for a pass, one for a failure after `else`, or both.
  let end = partner(words, open) + 1;
  const isBare = words[end] === ';';
  if (words[end] !== 'else') end = statementEnd(words, end);
  if (!isBare && words[end] === 'else') end = statementEnd(words, end + 1);
  // A macro may leave the semicolon to its user.
  const semicolon = /^(?:;|end|endcase)$/.test(words[Math.min(end, words.length) - 1]!) ? ';' : '';
  const [head, inner] = [next === '(' ? '' : ' property', words.slice(open + 1, partner(words, open))];
  const silent = isSelective ? 'assume' : word;
  const kind = word === 'restrict' ? 'assume' : word;
  const condition = spell(open + 1, open + 1 + inner.length);
  let kept = isTemporal(inner) ? undefined : `${kind}${head} (${condition.join('')})${semicolon}`;
  if (next === 'property' && inner[0] === '@' && semicolon) {
    // A label must have an assertion after it, and this one is always true.
    const hasLabel = words[index - 1] === ':';
    kept = lowerProperty(kind, inner, condition, register)?.replace(/^/, hasLabel ? 'assume property (1); ' : '');
    // A generate `if` with no `begin` would hold only the first of several statements.
    if (/^(?:\)|else)$/.test(words[index - (hasLabel ? 3 : 1)] ?? '') && !kept?.startsWith('always')) kept = undefined;
  }
  const hasDefault = (): boolean => words.some((each, at) => each === 'default' && words[at + 1] === 'disable');
  if (isSelective && next === 'property' && !inner.includes('disable') && hasDefault()) kept = undefined;
  return {
    text: keeps(kept === undefined ? undefined : inner) && kept ? kept : `${silent}${head} (1)${semicolon}`,
    end,
  };
}

const TEMPORAL =
  /^(?:##|@|throughout|within|intersect|until\w*|s_\w+|eventually|nexttime|always|first_match|implies|iff|and|or|not)$/;
const findImplication = (words: readonly string[]): number =>
  words.findIndex((word, at) => word === '|' && /^[-=]$/.test(words[at + 1]!) && words[at + 2] === '>');

function isTemporal(words: readonly string[]): boolean {
  return (
    findImplication(words) >= 0 ||
    words.some((word, at) => TEMPORAL.test(word) || (word === '[' && /^[*=]$/.test(words[at + 1]!)))
  );
}

/** Writes `@(edge) disable iff (r) a |-> b` as an always block. `disable iff` and `a |->` may be absent, and `|=>` may stand for `|->`. */
function lowerProperty(
  kind: string,
  words: readonly string[],
  spelt: readonly string[],
  register: string,
): string | undefined {
  const text = (from: number, to?: number): string => spelt.slice(from, to).join('');
  const edgeEnd = partner(words, 1) + 1;
  const start = words[edgeEnd] === 'disable' ? partner(words, edgeEnd + 2) + 1 : edgeEnd;
  const arrow = findImplication(words);
  const after = arrow < 0 ? start : arrow + 3;
  if (words[1] !== '(' || isTemporal(words.slice(start, Math.max(start, arrow))) || isTemporal(words.slice(after)))
    return undefined;
  const [always, check] = [`always ${text(0, edgeEnd)}`, `${kind} (${text(after)});`];
  const isOn = start > edgeEnd ? `!${text(edgeEnd + 2, start)}` : "1'b1";
  const isDue = arrow < 0 ? isOn : `${isOn} && (${text(start, arrow)})`;
  if (arrow < 0 || words[arrow + 1] === '-') return `${always} if (${isDue}) ${check}`;
  return `reg ${register} = 0; ${always} begin ${register} <= ${isDue}; if (${isOn} && ${register}) ${check} end`;
}
