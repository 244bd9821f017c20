// A list of files and options, as simulators take one with -f.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { formatPosition, InputError, type Position } from '../common/errors.js';
import { isFile, readText } from '../common/text/read.js';
import { refuseVhdl } from '../fpga/user/options.js';
import { parseDefinition, type Project } from './project.js';

interface Word {
  readonly text: string;
  readonly at: Position;
}

const WORD = /\/\*[^]*?(?:\*\/|$)|(?:\/\/|#).*|((?:"[^"\n]*"|(?!\/\/ )\S)+)/g;
/** These only say that there is SystemVerilog, which mtrom sees for itself. */
const DIALECT = /^(?:--?sv|-sverilog|\+sv|\+v2k|-g20\d\d(?:-sv)?)$/;
/** Options that mtrom does not follow, and whose next word is no source. */
const WITH_ARGUMENT = /^--?(?:timescale|work|o|l|L|Mdir|CFLAGS|LDFLAGS|access|default-language)$/;

export async function readFileList(file: string, project: Project): Promise<void> {
  const count = project.sources.length;
  const libraries: Libraries = { folders: [], extensions: [] };
  await readList([file], false, project, libraries);
  const extensions = libraries.extensions.length > 0 ? libraries.extensions : ['.v', '.sv'];
  for (const folder of libraries.folders) {
    const names = (await readdir(folder).catch(() => [])).filter((name) => extensions.some((e) => name.endsWith(e)));
    project.sources.push(...names.sort().map((name) => join(folder, name)));
  }
  if (project.sources.length === count) throw new InputError('it lists no Verilog file.', { file });
}

/** What -y and +libext+ name. */
interface Libraries {
  readonly folders: string[];
  readonly extensions: string[];
}

/** `lists` has this list and then those that led to it. With -F, as `isBeside` says, paths start only from its folder. */
async function readList(
  lists: readonly string[],
  isBeside: boolean,
  project: Project,
  libraries: Libraries,
): Promise<void> {
  const file = lists[0]!;
  project.files.push(file);
  const words = splitWords(await readText(file), file);
  const starts = isBeside ? [dirname(file)] : ['.', ...lists.map((list) => dirname(list))];
  for (let word = words.shift(); word; word = words.shift()) {
    const { text, at } = word;
    const warn = (message: string): void => void project.warnings.push(`${formatPosition(at)}: ${message}`);
    const argument = (joined = ''): string => joined || (words.shift()?.text ?? fail(`${text} needs a value.`, at));
    const search = (name: string): string[] =>
      (isAbsolute(name) ? [name] : starts.map((start) => join(start, name))).filter(existsSync);
    const findFile = (name: string): string => {
      const [path = fail(`there is no file ${name}.`, at), ...others] = search(name).filter(isFile);
      const hidden = others.find((other) => resolve(other) !== resolve(path));
      if (hidden) warn(`"${name}" is taken to be ${path}, and not ${hidden}.`);
      return path;
    };
    const findFolders = (name: string): string[] => {
      if (search(name).length === 0) warn(`there is no folder ${name}.`);
      return search(name);
    };
    const addSource = (name: string): void => {
      refuseVhdl(name, at);
      if (/\.(?:c|cc|cpp|vlt)$/i.test(name)) warn(`${name} is no Verilog, and is left out.`);
      else project.sources.push(findFile(name));
    };
    const define = (definitions: string[], into = project.defines): void =>
      void Object.assign(into, Object.fromEntries(definitions.map(parseDefinition)));

    const [, plus, ...values] = text.split('+').filter((part, index) => part !== '' || index === 0);
    const unquoted = (path: string): string => path.replaceAll('"', '');
    if (text === '-f' || text === '-F') {
      const nested = findFile(unquoted(argument()));
      if (lists.some((list) => resolve(list) === resolve(nested))) fail(`${nested} includes itself.`, at);
      await readList([nested, ...lists], text === '-F', project, libraries);
    } else if (text.startsWith('+') && plus === 'incdir')
      project.include.push(...values.map(unquoted).flatMap(findFolders));
    else if (text.startsWith('+') && plus === 'define') define(values);
    else if (text.startsWith('+') && plus === 'libext') libraries.extensions.push(...values);
    else if (text === '-incdir') project.include.push(...findFolders(unquoted(argument())));
    else if (text.startsWith('-I')) project.include.push(...findFolders(unquoted(argument(text.slice(2)))));
    else if (text.startsWith('-D')) define([argument(text.slice(2))]);
    else if (text.startsWith('-G')) define([argument(text.slice(2))], project.params);
    else if (text === '-y') libraries.folders.push(...findFolders(unquoted(argument())).slice(0, 1));
    else if (text === '-v') addSource(unquoted(argument()));
    else if (/^(?:--?top(?:-module)?|-s)$/.test(text)) project.top = argument();
    else if (!/^[-+]/.test(text)) addSource(unquoted(text));
    else if (!DIALECT.test(text))
      warn(`${WITH_ARGUMENT.test(text) ? `${text} ${argument()}` : text} is not supported.`);
  }
}

function fail(message: string, at: Position): never {
  throw new InputError(message, at);
}

/** Leaves out the comments, and fills in the environment's variables. */
function splitWords(list: string, file: string): Word[] {
  let [line, counted] = [1, 0];
  return [...list.matchAll(WORD)].flatMap(({ 1: word, index }) => {
    for (; counted < index; counted++) if (list[counted] === '\n') line++;
    const at = { file, line };
    const text = word?.replace(/\$(?:\{(\w+)\}|\((\w+)\)|(\w+))/g, (_, ...names: string[]) => {
      const name = names[0] ?? names[1] ?? names[2]!;
      return process.env[name] ?? fail(`the environment has no variable ${name}.`, at);
    });
    return text ? { text, at } : [];
  });
}
