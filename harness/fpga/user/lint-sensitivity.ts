// Finds combinational always blocks that read signals which their sensitivity list lacks.
import { assignedValues, isName, nesting, partner, statementEnd } from './tokens.js';

const DECLARATION = /^(?:input|output|inout|wire|reg|logic|bit|integer|int|tri)$/;
const NO_SIGNAL = /^(?:parameter|localparam|function|automatic|typedef|enum)$/;

/** `index` is that of the block's `always`. */
export function incompleteLists(words: readonly string[]): { index: number; missing: string[] }[] {
  const found = [];
  const tasks = assignedByTasks(words);
  let signals = new Set<string>();
  for (const [index, word] of words.entries()) {
    if (word === 'endmodule') signals = new Set();
    if (DECLARATION.test(word) && !NO_SIGNAL.test(words[index - 1] ?? '')) declare(words, index + 1, signals);
    if (word !== 'always' || words[index + 1] !== '@') continue;
    const start = partner(words, index + 2) + 1;
    const list = words.slice(index + 2, start);
    // A macro may stand for anything.
    if (list.some((word) => /^(?:\*$|(?:pos|neg)?edge$|`)/.test(word))) continue;
    const body = words.slice(start, statementEnd(words, start));
    const { read, assigned } = accesses(body);
    const own = new Set([...list, ...assigned, ...body.flatMap((word) => tasks.get(word) ?? [])]);
    const missing = [...read].filter((name) => signals.has(name) && !own.has(name));
    if (missing.length > 0) found.push({ index, missing });
  }
  return found;
}

function assignedByTasks(words: readonly string[]): Map<string, string[]> {
  const tasks = new Map<string, string[]>();
  for (const [index, word] of words.entries()) {
    if (word !== 'task') continue;
    const task = words.slice(index + (words[index + 1] === 'automatic' ? 2 : 1), words.indexOf('endtask', index));
    tasks.set(task[0] ?? '', [...accesses(task.slice(1)).assigned]);
  }
  return tasks;
}

/** Adds the names that a declaration lists from `index` on. */
function declare(words: readonly string[], index: number, signals: Set<string>): void {
  for (let inValue = false; index < words.length; index++) {
    const word = words[index]!;
    if (word === ';' || nesting(word) < 0 || DECLARATION.test(word)) return;
    if (word === '=' || word === ',') inValue = word === '=';
    else if (nesting(word) > 0) index = partner(words, index);
    else if (!inValue && isName(word)) signals.add(word);
  }
}

function accesses(words: readonly string[]): { read: Set<string>; assigned: Set<string> } {
  const inValue = assignedValues(words);
  const read = new Set<string>();
  const assigned = new Set<string>();
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    if (word === '=' || (word === '<=' && !inValue[index] && inValue[index + 1])) {
      for (const name of targets(words, index - 1)) assigned.add(name);
    } else if (DECLARATION.test(word)) declare(words, index + 1, assigned);
    else if (!inValue[index] && isTaskCall(words, index)) {
      const end = partner(words, index + 1);
      if (!word.startsWith('$')) for (const name of words.slice(index, end)) assigned.add(name);
      index = end;
    } else if (isName(word) && words[index - 1] !== '.') read.add(word);
  }
  return { read, assigned };
}

/** A task's arguments may be outputs, and those of `$display` are not synthesised. */
function isTaskCall(words: readonly string[], index: number): boolean {
  if (words[index + 1] !== '(' || /^(?:if|case[xz]?|for|while|repeat)$/.test(words[index]!)) return false;
  return words[partner(words, index + 1) + 1] === ';';
}

/** The names on the left of an assignment, whose last token is at `index`. */
export function targets(words: readonly string[], index: number): string[] {
  if (words[index] === '}') {
    const parts = words.slice(partner(words, index), index);
    return parts.filter((word, at) => isName(word) && (parts[at - 1] === '{' || parts[at - 1] === ','));
  }
  while (words[index] === ']' || words[index - 1] === '.') {
    index = words[index] === ']' ? partner(words, index) - 1 : index - 2;
  }
  return isName(words[index]) ? [words[index]!] : [];
}
