// An Apio project: apio.ini, and every Verilog file in the folders below it.
import { dirname, join } from 'node:path';
import { glob } from 'tinyglobby';
import { formatPosition, InputError, type Position } from '../common/errors.js';
import { isFile, readText } from '../common/text/read.js';
import { unknown } from '../common/text/suggest.js';
import { boardNames } from '../fpga/boards/board.js';
import { parseDefinition, type Project, type ProjectOptions } from './project.js';

type Setting = { value: string; readonly at: Position };
type Section = Map<string, Setting>;

/** The boards that Apio calls by other names. */
const BOARDS = new Map([
  ['ice40-hx8k', 'hx8k-breakout'],
  ['icesugar-1-5', 'icesugar'],
  ['upduino3', 'upduino'],
  ['upduino31', 'upduino'],
]);
/** These are followed, or are for commands of Apio's that build nothing. The test shell has its own pins. */
const KNOWN = /^(?:board|top-module|defines|default-testbench|constraint-file|(?:format|gtkwave|verilator)-.*)$/;

export async function readApio(file: string, project: Project, { target }: ProjectOptions): Promise<void> {
  const sections = parseIni(await readText(file), file);
  const envs = [...sections.keys()].flatMap((name) => /^env:(.+)/.exec(name)?.[1] ?? []);
  const env = target ?? sections.get('apio')?.get('default-env')?.value ?? envs[0];
  // Before version 1.0 there was one env, with no name.
  const own = sections.get(env === undefined ? 'env' : `env:${env}`);
  if (!own) throw new InputError(env === undefined ? 'it has no [env:NAME].' : unknown('env', env, envs), { file });
  const settings = new Map([...(sections.get('common') ?? []), ...own]);
  for (const [key, { at }] of settings) {
    if (!KNOWN.test(key)) project.warnings.push(`${formatPosition(at)}: ${key} is not supported.`);
  }

  const folder = dirname(file);
  const names = await glob('**/*.{v,sv}', { cwd: folder, ignore: ['_build/**', '**/node_modules/**'] });
  if (names.length === 0) throw new InputError('there is no Verilog file in its folder.', { file });
  project.files.push(file);
  project.sources.push(...names.sort().map((name) => join(folder, name)));
  project.include.push(folder);
  project.top = settings.get('top-module')?.value ?? project.top;
  const defines = settings.get('defines')?.value.split('\n').filter(Boolean) ?? [];
  Object.assign(project.defines, Object.fromEntries(defines.map(parseDefinition)));
  // These are what `apio test` gives a bench.
  Object.assign(project.benchDefines, { APIO_SIM: '0', VCD_OUTPUT: 'bench' });

  const bench = settings.get('default-testbench');
  if (bench && !isFile(join(folder, bench.value))) throw new InputError(`there is no file ${bench.value}.`, bench.at);
  if (bench) project.benches.push(join(folder, bench.value));
  const board = settings.get('board');
  if (!board) return;
  const name = BOARDS.get(board.value.toLowerCase()) ?? board.value.toLowerCase();
  const remedy = `Give --board a board file, or one of ${boardNames().join(', ')}.`;
  project.board = boardNames().includes(name)
    ? name
    : new InputError(`the board ${board.value} is not supported. ${remedy}`, board.at);
}

/** Python's dialect, in which an indented line continues the value above it. */
function parseIni(text: string, file: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  let last: Setting | undefined;
  for (const [index, whole] of text.split('\n').entries()) {
    const at = { file, line: index + 1 };
    const line = whole.replace(/(?:^|\s)[;#].*/, '').trim();
    const [title, pair] = [/^\[(.*)\]$/.exec(line)?.[1], /^([^=:]+?)\s*[=:]\s*(.*)/.exec(line)];
    const fill = (value = ''): string => value.replaceAll('${SEMICOLON}', ';').replaceAll('${HASH}', '#');
    if (line === '') continue;
    if (title !== undefined) {
      [section, last] = [new Map(), undefined];
      sections.set(title, section);
    } else if (last && /^\s/.test(whole)) last.value += `\n${fill(line)}`;
    else if (section && pair) section.set(pair[1]!.toLowerCase(), (last = { value: fill(pair[2]), at }));
    else throw new InputError('this is neither a [section] nor a NAME = VALUE in one.', at);
  }
  return sections;
}
