// A bench opens files by relative names, and may write some. So it runs in a copy: one folder, into which each of the
// user's folders is laid, with as many of their parents as its names climb.
import { constants } from 'node:fs';
import { copyFile, lstat, mkdir, readdir, stat, symlink } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { cacheFolder } from '../fpga/tools/cache.js';

/** Past these, what no source names is linked, and not copied. */
const [MAX_ENTRIES, MAX_BYTES] = [2000, 32 << 20];
/** Python is to import the user's own files, whose paths lead to their neighbours. */
const LEFT_OUT = /^(?:\.git|node_modules|__pycache__)$|\.(?:vcd|fst|lxt2?|py)$/i;

export interface RunFolderContents {
  /** Where two have a file of one name, the earlier one's is taken. */
  readonly folders: readonly string[];
  /** The texts in the bench and the design that may be files' names. */
  readonly names: readonly string[];
  /** More files, by their names in the folder. */
  readonly copies: Readonly<Record<string, string>>;
}

/** Fills `root`, and gives the folder in it to run in. */
export async function makeRunFolder(root: string, { folders, names, copies }: RunFolderContents): Promise<string> {
  const parts = [...names, ...Object.keys(copies)].map((name) => name.split(/[\\/]/));
  const climbs = parts.reduce((most, each) => Math.max(most, each.filter((part) => part === '..').length), 0);
  const named = new Set(parts.flat());
  const cwd = join(root, ...Array<string>(climbs).fill('_'));
  await mkdir(cwd, { recursive: true });
  for (const [name, source] of Object.entries(copies)) {
    const target = resolve(cwd, name);
    if (relative(root, target).startsWith('..')) continue;
    await mkdir(dirname(target), { recursive: true });
    await copyFile(source, target);
  }

  const queue = Array.from({ length: climbs + 1 }, (_, level) => '../'.repeat(level)).flatMap((up) =>
    [...new Set(folders.map((folder) => resolve(folder, up)))].map((from) => ({
      from,
      to: resolve(cwd, up),
      depth: 0,
    })),
  );
  let [entries, bytes] = [0, 0];
  for (const { from, to, depth } of queue) {
    for (const name of await readdir(from).catch(() => [])) {
      const [source, target] = [join(from, name), join(to, name)];
      if (LEFT_OUT.test(name) || source === cacheFolder()) continue;
      const [status, present] = await Promise.all([
        stat(source).catch(() => undefined),
        lstat(target).catch(() => undefined),
      ]);
      if (!status || (present && !(present.isDirectory() && status.isDirectory()))) continue;
      const fits = ++entries <= MAX_ENTRIES && bytes + status.size <= MAX_BYTES;
      // The limit on depth ends a loop of links among named folders.
      const isCopied = fits || (named.has(basename(name)) && depth < 16);
      if (status.isDirectory() && (isCopied || present)) {
        await mkdir(target, { recursive: true });
        if (isCopied) queue.push({ from: source, to: target, depth: depth + 1 });
      } else if (status.isFile() && isCopied) {
        bytes += status.size;
        await copyFile(source, target, constants.COPYFILE_FICLONE).catch(unlessUnreadable);
      } else await symlink(source, target).catch(unlessUnreadable);
    }
  }
  return cwd;
}

/** The bench could not have opened such a file either. */
function unlessUnreadable(error: NodeJS.ErrnoException): void {
  if (!['EACCES', 'EPERM', 'ENOENT'].includes(error.code ?? '')) throw error;
}
