// Yosys runs in a folder of its own and sees only copies, so every file that a design reads is part of its identity.
// No name in the user's text is changed. Yosys works a name out, fails to open it, and is then given the file that a
// simulator would open, beside the file that asked for it:
//
//     mtrom1/_top.v       rtl/top.v
//     mtrom1/defs.vh      `include "mtrom2/_defs.vh"
//     mtrom2/_defs.vh     lib/defs.vh, whose own includes are looked up from lib/
//     mtrom1/fw/rom.hex   fw/rom.hex
import { basename, dirname, isAbsolute, join, posix, resolve } from 'node:path';
import { InputError, type Position } from '../../common/errors.js';
import { readText, isFile } from '../../common/text/read.js';
import { withPlainAssertions, type Keeper } from './assertions.js';
import { includedNames } from './tokens.js';

export interface UserFile {
  /** What the user calls it. */
  readonly path: string;
  readonly kind: 'source' | 'include' | 'data';
  readonly text: string;
  /** The folder in which its name was found, unless it is a source or was named in full. */
  readonly foundIn?: string;
}

/** A name that the Verilog gives for a file. */
export interface FileRequest {
  readonly name: string;
  readonly kind: 'include' | 'data';
}

/** The file that a name means to the Verilog in one of the user's folders. */
interface Lookup {
  readonly name: string;
  readonly from: string;
  readonly file: UserFile;
  /** Another file of that name, further down the search path. */
  readonly hides?: string;
}

/** Says which assertions of a file Yosys is to get. */
export type KeeperByFile = (path: string) => Keeper;

const STAGED_FOLDER = /^mtrom(\d+)\/(?:_\/)*/;
const STAGED_NAME = /mtrom\d+\/(?:_\/)*(_[\w.-]*)/g;

export class StagedSources {
  readonly sources: UserFile[] = [];
  /** The sources that Yosys must read as SystemVerilog. */
  readonly systemVerilog = new Set<UserFile>();
  private readonly byPath = new Map<string, UserFile>();
  private readonly copyNames = new Map<UserFile, string>();
  /** The user's folders that hold Verilog. Each has a staged one. */
  private readonly folders: string[] = [];
  private readonly requests = new Map<string, FileRequest>();
  private readonly lookups = new Map<string, Lookup | undefined>();
  /** How far a name climbs with `..`, and so how deep a staged folder lies. */
  private depth = 0;

  private constructor(
    private readonly searchPath: readonly string[],
    private readonly isWasm: boolean,
    private readonly keeps?: KeeperByFile,
  ) {}

  static async load(
    paths: readonly string[],
    include: readonly string[],
    isWasm: boolean,
    keeps?: KeeperByFile,
  ): Promise<StagedSources> {
    const staged = new StagedSources([...new Set([...paths.map(dirname), ...include])], isWasm, keeps);
    for (const path of paths) {
      if (staged.byPath.has(resolve(path))) continue;
      const file = await staged.add(path, 'source');
      staged.sources.push(file);
      if (/\.svh?$/i.test(path)) staged.systemVerilog.add(file);
    }
    await staged.lookUpAll();
    return staged;
  }

  hasRequest(name: string): boolean {
    return this.requests.has(name);
  }

  async request(wanted: readonly FileRequest[]): Promise<void> {
    for (const request of wanted) this.requests.set(request.name, request);
    await this.lookUpAll();
  }

  /** What Yosys calls a Verilog file. */
  nameOf(file: UserFile): string {
    return this.stagedFolder(dirname(file.path)) + this.copyNames.get(file)!;
  }

  /** The user's files behind the paths that Yosys has opened. */
  filesAt(opened: readonly string[]): UserFile[] {
    const layout = this.layout();
    return opened.map((path) => layout.get(this.placeOf(path))!.file);
  }

  /** The names of the files that Yosys has opened without having been given them for that name. */
  unrequested(opened: readonly string[]): string[] {
    const layout = this.layout();
    const copies = new Set([...this.copyNames.keys()].map((file) => this.nameOf(file)));
    return opened.flatMap((path) => {
      const name = path.replace(new RegExp(`^mtrom\\d+/(?:_/){${this.depth}}`), '');
      return copies.has(path) || (this.requests.has(name) && layout.has(this.placeOf(path))) ? [] : name;
    });
  }

  /** The text of each file by its staged path. Given the paths that Yosys has opened, only those. */
  texts(opened?: readonly string[], form?: 'as written'): Record<string, string> {
    const wanted = opened && new Set(opened.map((path) => this.placeOf(path)));
    const entries = [...this.layout(form)].filter(([path]) => wanted?.has(path) ?? true);
    const texts = Object.fromEntries(entries.map(([path, { text }]) => [path, text]));
    // A name that was not found is listed too, so that no answer from the cache can stand for the search.
    return opened ? texts : { ...texts, 'mtrom_requests.txt': JSON.stringify([...this.requests.keys()]) };
  }

  /** Every staged path, for a front end that does not say which it has opened. */
  listPaths(): string[] {
    return [...this.layout().keys()];
  }

  /** Says where a name that Yosys has opened could have meant two files. */
  ambiguities(opened: readonly string[]): string[] {
    const paths = new Set(opened);
    const used = [...this.lookups.values()].flatMap((lookup) =>
      lookup?.hides && paths.has(this.stagedFolder(lookup.from) + lookup.name) ? lookup : [],
    );
    return used.map(({ name, file, hides }) => `"${name}" is taken to be ${file.path}, and not ${hides}.`);
  }

  /** A tool's words, with the user's paths in place of the staged ones. */
  withPaths(message: string): string {
    const paths = new Map([...this.copyNames].map(([{ path }, name]) => [name, path]));
    return message.replace(STAGED_NAME, (match, name: string) => paths.get(name) ?? match);
  }

  /** The user's file and line for a place as Yosys writes it, such as `mtrom1/_top.v:3.1-3.9`. */
  positionOf(place: string): Position | undefined {
    const [, name = '', line] = /^(.+?):(\d+)/.exec(place) ?? [];
    if (!STAGED_FOLDER.test(name) && !this.requests.has(name)) return undefined;
    return { file: this.withPaths(name), line: Number(line) || undefined };
  }

  private stagedFolder(folder: string): string {
    return `mtrom${this.folders.indexOf(folder) + 1}/${'_/'.repeat(this.depth)}`;
  }

  /** The WebAssembly Yosys has a file system that skips `..` in a path. */
  private placeOf(path: string): string {
    return this.isWasm ? path.replace(/(?<=^|\/)\.\.\//g, '') : path;
  }

  private layout(form?: 'as written'): Map<string, { file: UserFile; text: string }> {
    const layout = new Map<string, { file: UserFile; text: string }>();
    const hasSystemVerilog = this.systemVerilog.size > 0;
    for (const file of this.copyNames.keys()) {
      const isSystemVerilog = file.kind === 'source' ? this.systemVerilog.has(file) : hasSystemVerilog;
      layout.set(this.nameOf(file), {
        file,
        text:
          isSystemVerilog && (!form || this.keeps)
            ? withPlainAssertions(file.text, this.keeps?.(file.path))
            : file.text,
      });
    }
    const lookups = [...this.lookups.values()].filter((lookup) => lookup !== undefined);
    // The system's Yosys reads a full path where it lies. What that file asks for is then found only in Yosys's own folder.
    const inPlace = (name: string): boolean => isAbsolute(name) && !this.isWasm;
    const needsRoot = lookups.some(({ name, file }) => inPlace(name) && file.kind !== 'data');
    const taken = new Map<string, UserFile>();
    for (const { name, from, file } of lookups) {
      const path = this.placeOf(isAbsolute(name) ? name : this.stagedFolder(from) + name);
      const other = taken.get(posix.normalize(path)) ?? file;
      if (other !== file) {
        const remedy = this.isWasm ? 'Rename one, or use --toolchain system.' : 'Rename one.';
        throw new InputError(`Yosys cannot tell ${file.path} from ${other.path} by the name "${name}". ${remedy}`);
      }
      taken.set(posix.normalize(path), file);
      const isCopy = this.requests.get(name)!.kind === 'data' || inPlace(name);
      const entry = { file, text: isCopy ? file.text : `\`include "${this.nameOf(file)}"\n` };
      layout.set(path, entry);
      const meansOneFile = (): boolean => lookups.every((each) => each.name !== name || each.file === file);
      if (needsRoot && !name.includes('..') && meansOneFile()) layout.set(name, entry);
    }
    return layout;
  }

  /** Yosys does not say which file an include stands in, so each name is looked up from every folder. */
  private async lookUpAll(): Promise<void> {
    for (let known = -1; known < this.lookups.size;) {
      known = this.lookups.size;
      for (const request of this.requests.values()) {
        for (const from of this.folders) {
          const key = JSON.stringify([request.name, from]);
          if (!this.lookups.has(key)) this.lookups.set(key, await this.lookUp(request, from));
        }
      }
    }
  }

  /** A simulator looks in the current folder first. */
  private async lookUp({ name, kind }: FileRequest, from: string): Promise<Lookup | undefined> {
    const folders = isAbsolute(name) ? [undefined] : ['.', from, ...this.searchPath];
    const pathIn = (folder?: string): string => (folder === undefined ? name : join(folder, name));
    const found = folders.filter((folder) => isFile(pathIn(folder)));
    if (found.length === 0) return undefined;
    const file = await this.add(pathIn(found[0]), kind, found[0]);
    this.depth = Math.max(this.depth, name.split('/').filter((part) => part === '..').length);
    return { name, from, file, hides: found.map(pathIn).find((path) => resolve(path) !== resolve(file.path)) };
  }

  private async add(path: string, kind: UserFile['kind'], foundIn?: string): Promise<UserFile> {
    const file = this.byPath.get(resolve(path)) ?? { path, kind, text: await readText(path), foundIn };
    this.byPath.set(resolve(path), file);
    if (kind === 'data' || this.copyNames.has(file)) return file;

    const taken = new Set([...this.copyNames.values()].map((name) => name.toLowerCase()));
    let name = `_${basename(path).replace(/[^\w.-]/g, '_')}`;
    while (taken.has(name.toLowerCase())) name = `_${name}`;
    this.copyNames.set(file, name);
    if (!this.folders.includes(dirname(file.path))) this.folders.push(dirname(file.path));
    // This only saves Yosys a run for each include. What it opens decides which files count.
    for (const name of includedNames(file.text)) this.requests.set(name, { name, kind: 'include' });
    return file;
  }
}
