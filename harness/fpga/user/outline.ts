// The modules of a file, as far as its tokens show. This serves where Yosys cannot be asked, as of a test bench.
import { basename } from 'node:path';
import { groups } from '../../common/lists.js';
import { includedNames, isName, listCodeTokens, partner, type SourceFile } from './tokens.js';

export interface ModuleOutline {
  readonly name: string;
  readonly line: number;
  readonly hasPorts: boolean;
  /** Its tokens after its name, in every branch of an `ifdef. */
  readonly words: readonly string[];
}

const BENCH_NAME = /(?:^|[_.-])(?:tb|tests?|(?:test)?bench)(?:[_.\d-]|$)/i;

export function outlineModules(text: string): ModuleOutline[] {
  const tokens = listCodeTokens(text);
  const words = tokens.map(({ text }) => text);
  return tokens.flatMap(({ text, line }, index) => {
    const at = index + (/^(?:automatic|static)$/.test(words[index + 1] ?? '') ? 2 : 1);
    if (text !== 'module' || !isName(words[at])) return [];
    const end = words.indexOf('endmodule', at);
    const body = words.slice(at + 1, end < 0 ? undefined : end);
    let next = 0;
    while (body[next] === 'import') next = body.indexOf(';', next) + 1 || body.length;
    if (body[next] === '#' && body[next + 1] === '(') next = partner(body, next + 1) + 1;
    const hasPorts = body[next] !== ';' && body[next + 1] !== ')';
    return { name: words[at]!.replace(/^\\/, ''), line, hasPorts, words: body };
  });
}

/** The files that are test benches. One has a module with no ports, which nothing instantiates. */
export function findBenches<File extends SourceFile>(files: readonly File[]): File[] {
  const outlines = files.map(({ text }) => outlineModules(text));
  const mentioned = new Set(outlines.flat().flatMap(({ name, words }) => words.filter((word) => word !== name)));
  const isBench = ({ name, hasPorts }: ModuleOutline): boolean => !hasPorts && !mentioned.has(name);
  // A design may have its own bench at the end of its file.
  return files.filter(
    ({ path }, index) =>
      outlines[index]!.some(isBench) && (outlines[index]!.every(isBench) || BENCH_NAME.test(basename(path))),
  );
}

/** Leaves out the files that another includes and, if `top` is known, those with only modules that it does not use. */
export function listNeeded<File extends SourceFile>(files: readonly File[], top?: string): File[] {
  const outlines = new Map(files.map((file) => [file, outlineModules(file.text)]));
  const byName = new Map([...outlines.values()].flat().map((module) => [module.name, module]));
  const used = new Set(top !== undefined && byName.has(top) ? [top] : byName.keys());
  for (const name of used) for (const word of byName.get(name)!.words) if (byName.has(word)) used.add(word);
  const isUsed = (file: File): boolean =>
    outlines.get(file)!.length === 0 ||
    /`define|endpackage|endinterface/.test(file.text) ||
    outlines.get(file)!.some(({ name }) => used.has(name));
  const kept = files.filter(isUsed);
  const included = new Set(kept.flatMap(({ text }) => includedNames(text)).map((name) => basename(name)));
  return kept.filter((file) => !included.has(basename(file.path)) || outlines.get(file)!.length === 0);
}

/**
 * Sorts files into designs, each with its top's file first. A file whose modules another uses is no design of its own.
 * One that has only macros, packages or interfaces goes with every design. If some have the module `top`, only those count.
 */
export function groupIntoDesigns<File extends SourceFile>(files: readonly File[], top?: string): File[][] {
  const outlines = new Map(files.map((file) => [file, outlineModules(file.text)]));
  const declared = (file: File): string[] => outlines.get(file)!.map(({ name }) => name);
  function needs(file: File): File[] {
    const words = new Set(outlines.get(file)!.flatMap(({ words }) => words));
    for (const name of declared(file)) words.delete(name);
    return files.filter((other) => declared(other).some((name) => words.has(name)));
  }
  const shared = files.filter((file) => declared(file).length === 0);
  const withNeeds = (first: File): File[] => {
    const needed = new Set([first]);
    for (const file of needed) for (const other of needs(file)) needed.add(other);
    return [first, ...files.filter((file) => file !== first && (needed.has(file) || shared.includes(file)))];
  };
  const designs = files.filter((file) => !shared.includes(file)).map(withNeeds);
  // Of files that name each other's modules, the first stands for all.
  const isPart = (design: File[], index: number): boolean =>
    designs.some(
      (other, at) => at !== index && other.includes(design[0]!) && (at < index || !design.includes(other[0]!)),
    );
  if (designs.length === 0) return files.map((file) => [file]);
  const whole = designs.filter((design, index) => !isPart(design, index));
  const findTop = (design: File[]): File | undefined =>
    design.find((file) => declared(file).some((name) => name === top));
  // Two designs that share the module asked for would give it twice, unless each has its own.
  return whole.some(findTop) ? groups(whole.filter(findTop), findTop).map(([first]) => first) : whole;
}
