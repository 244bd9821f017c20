// A bench may reach past the ports, as in `$readmemh("fw.hex", dut.ram.mem)`. No board sees that.
import type { Position } from '../common/errors.js';
import { isName, listCodeTokens, partner, type SourceFile } from '../fpga/user/tokens.js';

/** A place where a bench sets something of the design's. `name` is the first one below the instance, and may be a port's. */
export interface Backdoor {
  readonly name: string;
  readonly at: Position;
}

/** What stands before the target of an assignment, where a comparison with `<=` cannot. */
const STATEMENT_START = /^(?:[;):]|begin|end|else|fork|initial|assign|force|defparam|\d+)$/;
const LOADER = /^\$(?:readmem[bh]|deposit)$/;

/** `instance` is the design's path. A `defparam` of the design's own parameter is no backdoor, since it is followed. */
export function findBackdoors({ path: file, text }: SourceFile, instance: string): Backdoor[] {
  const own = instance
    .replace(/\[[^.]*\]$/, '')
    .split('.')
    .at(-1);
  const tokens = listCodeTokens(text);
  const words = tokens.map((token) => token.text);
  return tokens.flatMap(({ line }, first) => {
    if (!isName(words[first]) || words[first - 1] === '.') return [];
    const names = [words[first]!];
    let next = first + 1;
    while (words[next] === '[' || words[next] === '.') {
      if (words[next] === '.') names.push(words[next + 1] ?? '');
      next = words[next] === '[' ? partner(words, next) + 1 : next + 2;
    }
    const below = names.includes(own!) ? names.slice(names.indexOf(own!) + 1) : [];
    if (below.length === 0) return [];
    const statement = words.slice(words.lastIndexOf(';', first) + 1, first);
    const isAssigned = words[next] === '=' || (words[next] === '<=' && STATEMENT_START.test(words[first - 1] ?? ''));
    const isSet = statement.includes('defparam')
      ? below.length > 1
      : isAssigned || statement.some((word) => LOADER.test(word));
    return isSet ? { name: below[0]!, at: { file, line } } : [];
  });
}

export function findCocotbBackdoors({ path: file, text }: SourceFile): Backdoor[] {
  return text.split('\n').flatMap((code, index) => {
    const name = /^[^#]*\bdut\.(\w+)(?:\.\w+|\[[^=]*\])*\.(?:value\s*=(?!=)|set\()/.exec(code)?.[1];
    return name === undefined ? [] : { name, at: { file, line: index + 1 } };
  });
}
