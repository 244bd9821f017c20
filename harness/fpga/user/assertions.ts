// Yosys parses only the simplest of SystemVerilog's assertions. None is checked yet, so each is cut down to one that it
// does parse, on the same line, where the run's warning can point to it:
//
//     full: assert property (@(posedge clk) a |=> b) else $error("lost");    becomes    full: assert property (1);
import { isRemark, partner, statementEnd, tokenise } from './tokens.js';

const KEYWORD = /^(?:assert|assume|cover|restrict)$/;
const DEFINE = /^`define[ \t]+\w+/;

export function withPlainAssertions(source: string): string {
  if (!/\b(?:assert|assume|cover|restrict|property|sequence|default)\b/.test(source)) return source;
  const tokens = [...tokenise(source)].filter((token) => !isRemark(token));
  const words = tokens.map(({ text }) => text);
  let [result, copied] = ['', 0];
  for (let index = 0; index < tokens.length; index++) {
    const { text, offset } = tokens[index]!;
    const cut = cutAt(words, index);
    const head = DEFINE.exec(text)?.[0];
    if (!cut && !head) continue;
    if (cut) index = Math.min(cut.end, tokens.length) - 1;
    const end = tokens[index]!.offset + tokens[index]!.text.length;
    const lineEnds = source.slice(offset, end).match(/\\?\n/g) ?? [];
    const replacement = cut ? `${cut.text} ${lineEnds.join('')}` : head + withPlainAssertions(text.slice(head!.length));
    result += source.slice(copied, offset) + replacement;
    copied = end;
  }
  return result + source.slice(copied);
}

/** What takes the place of the tokens from `index` up to `end`, if an assertion or one of its declarations starts there. */
function cutAt(words: readonly string[], index: number): { text: string; end: number } | undefined {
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
  return { text: `${word}${next === '(' ? '' : ' property'} (1)${semicolon}`, end };
}
