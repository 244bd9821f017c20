// Finds places where a synthesised netlist may differ from the source's simulation, by a scan of tokens.
import { groupBy } from '../../common/lists.js';
import { incompleteLists } from './lint-sensitivity.js';
import {
  assignedValues,
  isName,
  readPragma,
  scanFiles,
  type SourceFile,
  SYNTHESIS_MACROS,
  type Token,
} from './tokens.js';

/** The advice for each kind of finding, by its plural name. Earlier kinds are likelier to change what a design does. */
export const REMEDIES = {
  'incomplete sensitivity lists': '',
  'tests of synthesis macros': 'Give both the same logic.',
  'uses of translate_off': 'Hide only what drives no signal of the design.',
  'uses of full_case or parallel_case': 'Remove it, and write a default or labels that exclude each other.',
  'comparisons with x or z': 'Compare with 0 or 1.',
  'uses of casex': 'Write casez, and keep x away from its selector.',
  'x or z values': 'Assign 0 or 1 wherever the value can matter.',
  delays: 'Remove it, or count clock cycles.',
};

export interface Finding {
  readonly kind: keyof typeof REMEDIES;
  readonly line: number;
  readonly cause: string;
}

const MAX_OF_A_KIND = 3;
const UNKNOWN_LITERAL = /^[\d_\s]*'.*[xz?]/is;
const EQUALITY = /^[=!]==?$/;
/** After any other name, a # starts a module's parameters. */
const BEFORE_DELAY =
  /^(?:assign|always|initial|forever|begin|end|endcase|else|default|wire|tri|buf|not|n?and|n?or|xn?or|(?:buf|not)if[01])$/;

export function listFindings(files: readonly SourceFile[], macros?: readonly string[]): Finding[][] {
  return scanFiles(files, macros).map(({ code, remarks }) => [
    ...remarks.flatMap(remarkFindings),
    ...codeFindings(code),
  ]);
}

/** Each is `path:line: cause`. */
export function simulationWarnings(
  files: readonly SourceFile[],
  macros?: readonly string[],
  matters?: (path: string) => boolean,
): string[] {
  return listFindings(files, macros).flatMap((findings, index) => {
    const { path } = files[index]!;
    return matters?.(path) === false ? [] : summarise(findings).map(({ line, cause }) => `${path}:${line}: ${cause}`);
  });
}

function remarkFindings({ text, line }: Token): Finding[] {
  const macro = /^`\w+\s+(\w+)/.exec(text)?.[1];
  if (macro && SYNTHESIS_MACROS.includes(macro)) {
    const cause = `synthesis defines ${macro} and a simulator does not, so they read different code here.`;
    return [{ kind: 'tests of synthesis macros', line, cause }];
  }
  const directives = text.startsWith('(*') ? text.replace(/"[^"]*"/g, '') : readPragma(text);
  if (/^\s*translate_off\b/.test(directives)) {
    return [
      { kind: 'uses of translate_off', line, cause: 'translate_off hides code from synthesis that a simulator runs.' },
    ];
  }
  const promises = directives.match(/\b(?:full|parallel)_case\b/g);
  if (!promises) return [];
  const cause = `synthesis relies on ${promises.join(' and ')}, which a simulator ignores.`;
  return [{ kind: 'uses of full_case or parallel_case', line, cause }];
}

function codeFindings(code: readonly Token[]): Finding[] {
  const words = code.map(({ text }) => text);
  const inValue = assignedValues(words);
  const findings: Finding[] = [];
  let [inParameter, inChoice] = [false, false];
  for (const [index, { text, line }] of code.entries()) {
    const add = (kind: Finding['kind'], cause: string): number => findings.push({ kind, line, cause });
    const [before = '', after = ''] = [words[index - 1], words[index + 1]];
    if (text === 'parameter' || text === 'localparam' || text === ';') inParameter = text !== ';';
    if (text === '?' || text === ';') inChoice = text === '?';
    if (text === 'casex') add('uses of casex', 'casex lets an x match any label in simulation, and hardware has no x.');
    if (text === '#' && isDelay(words, index)) add('delays', 'synthesis ignores this # delay.');
    if (!UNKNOWN_LITERAL.test(text) || before === '==?' || before === '!=?') continue;
    const literal = text.replace(/\s+/g, '');
    const isConnected = before === '(' && words[index - 3] === '.';
    // A parameter with z or ? is a label for casez.
    const isPattern = inParameter && !/x/i.test(text);
    const isTristate = inChoice && /'s?[bodh]z+$/i.test(literal.replaceAll('_', ''));
    if (EQUALITY.test(before) || EQUALITY.test(after)) {
      add('comparisons with x or z', `a comparison with ${literal} works only in simulation: hardware has no x or z.`);
    } else if ((inValue[index] || isConnected) && !isPattern && !isTristate) {
      add('x or z values', `${literal} is assigned, and the netlist has 0 or 1 where a simulator shows x or z.`);
    }
  }
  for (const { index, missing } of incompleteLists(words)) {
    const cause = `the sensitivity list lacks ${missing.join(', ')}. Synthesis ignores the list: write @*.`;
    findings.push({ kind: 'incomplete sensitivity lists', line: code[index]!.line, cause });
  }
  return findings;
}

function isDelay(words: readonly string[], index: number): boolean {
  const before = words[index - 1] ?? '';
  if (isName(before) || before.startsWith('`')) return BEFORE_DELAY.test(before);
  // A module's parameters may follow the `;` of an import.
  return words[index + 2] !== 'parameter' && words[index + 2] !== '.';
}

/** One finding of a kind for a line, and a count in place of all but the first few. */
function summarise(findings: readonly Finding[]): Finding[] {
  const shown = [...groupBy(findings, ({ kind }) => kind)].flatMap(([kind, all]) => {
    const alike = all.filter(({ line }, at) => line !== all[at - 1]?.line);
    const [first, rest] = [alike.slice(0, MAX_OF_A_KIND), alike.slice(MAX_OF_A_KIND)];
    return rest[0] ? [...first, { ...rest[0], cause: `${kind}: ${rest.length} more from here on.` }] : first;
  });
  return shown.sort((a, b) => a.line - b.line);
}
