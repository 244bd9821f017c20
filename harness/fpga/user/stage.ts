// The tools run in a folder of their own, and see only copies. So every file that a design reads is part of its
// identity, wherever it lies.
import { statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { readText } from '../../common/text/read.js';

export interface StagedFile {
  /** What the tools call it. */
  readonly name: string;
  /** What the user calls it. */
  readonly path: string;
  readonly kind: 'source' | 'include' | 'data';
  /** With the other staged files under their new names. Its lines are where they were. */
  text: string;
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|(`include\s*|\$readmem[hb]\s*\(\s*)?"((?:\\.|[^"\\\n])*)"/g;
/** The tools' own files in that folder. */
const RESERVED = ['netlist.json', 'netlist.d', 'yosys.log', 'entry.json'];

/** Verilog with spaces in place of its comments and of what its strings hold. */
export function codeOf(text: string): string {
  return text.replace(COMMENT_OR_STRING, (match, before = '', string?: string) =>
    string === undefined ? match.replace(/./g, ' ') : `${before as string}""`,
  );
}

export class Stage {
  private readonly byPath = new Map<string, StagedFile>();

  private constructor(private readonly folders: readonly string[]) {}

  /** Follows each `include`. Where there is a `$readmem`, any string may be its file's name, by way of a parameter. */
  static async of(sources: readonly string[], include: readonly string[]): Promise<Stage> {
    const stage = new Stage([...sources.map(dirname), ...include, '.']);
    for (const path of sources) await stage.add(path, 'source');
    for (const file of stage.byPath.values()) await stage.follow(file, 'include');
    if (stage.readsData) for (const file of stage.verilog) await stage.follow(file, 'data');
    return stage;
  }

  get files(): StagedFile[] {
    return [...this.byPath.values()];
  }

  get verilog(): StagedFile[] {
    return this.files.filter(({ kind }) => kind !== 'data');
  }

  private get readsData(): boolean {
    return this.verilog.some(({ text }) => codeOf(text).includes('$readmem'));
  }

  /** The value for a parameter that was given as text, which may name a memory's contents. */
  async parameter(text: string): Promise<string> {
    const path = this.readsData ? this.find(text, '.') : undefined;
    return path === undefined ? text : (await this.add(path, 'data')).name;
  }

  /** A tool's words, with the user's paths in place of the staged names. */
  withPaths(message: string): string {
    const paths = new Map(this.files.map(({ name, path }) => [name, path]));
    return message.replace(/(?<![\w./\\-])\w[\w.-]*\w/g, (word) => (word.includes('.') && paths.get(word)) || word);
  }

  private async follow(file: StagedFile, kind: 'include' | 'data'): Promise<void> {
    const renamed = new Map<number, string>();
    for (const { 1: before = '', 2: string, index } of file.text.matchAll(COMMENT_OR_STRING)) {
      if (!string || before.startsWith('`') !== (kind === 'include')) continue;
      const path = before || /\.\w+$/.test(string) ? this.find(string, dirname(file.path)) : undefined;
      if (path !== undefined) renamed.set(index, `${before}"${(await this.add(path, kind)).name}"`);
    }
    file.text = file.text.replace(COMMENT_OR_STRING, (match, _, __, index: number) => renamed.get(index) ?? match);
  }

  private find(name: string, first: string): string | undefined {
    const isFile = (path: string): boolean => {
      try {
        return statSync(path).isFile();
      } catch {
        return false;
      }
    };
    return (isAbsolute(name) ? [name] : [first, ...this.folders].map((folder) => join(folder, name))).find(isFile);
  }

  private async add(path: string, kind: StagedFile['kind']): Promise<StagedFile> {
    const known = this.byPath.get(resolve(path));
    if (known) return known;
    const taken = [...RESERVED, ...this.files.map((file) => file.name.toLowerCase())];
    let name = basename(path).replace(/[^\w.-]|^\W/g, '_');
    while (taken.includes(name.toLowerCase())) name = `_${name}`;
    const file = { name, path, kind, text: await readText(path) };
    this.byPath.set(resolve(path), file);
    return file;
  }
}
