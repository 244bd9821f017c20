// Yosys's own front end, `read_verilog`.
import type { TaskOptions } from '../../common/task.js';
import { READ_VERILOG } from '../dut.js';
import type { Toolchain } from '../ice40/toolchain.js';
import { DUMP_SYNTAX, hierarchyBelow } from './declarations.js';
import { formatDefines, formatLiteral, listSettings } from './literals.js';
import { Reader } from './reader.js';
import type { Elaboration, SourceOptions } from './sources.js';
import type { StagedSources } from './staged-sources.js';
import { packagesFirst } from './tokens.js';
import { chooseTop } from './top.js';

/** Drops what only a simulator would run, and lets the whole design be flattened. */
export const emitStrip = ({ keepsAssertions }: SourceOptions): string =>
  [
    `delete t:$print ${keepsAssertions ? '' : 't:$check t:$assert t:$assume t:$cover '}t:$live t:$fair`,
    'setattr -mod -unset keep_hierarchy',
    'setattr -unset keep_hierarchy',
  ].join('; ');

export const PREAMBLE = 'mtrom_preamble.v';
const PARAMETERS = 'mtrom_parameters';

export async function readWithVerilogFrontEnd(
  staged: StagedSources,
  options: SourceOptions,
  toolchain: Toolchain,
  task: TaskOptions,
): Promise<Elaboration> {
  const preamble = formatDefines(options.defines) + (options.preamble ?? '');
  const settings = listSettings(options.params, 'parameter').map(
    ([name, value]) => `.${name}(${formatLiteral(value)})`,
  );
  const generated: Record<string, string> = preamble ? { [PREAMBLE]: preamble } : {};
  const reader = new Reader(staged, generated, toolchain, task);

  const ordered = packagesFirst(staged.sources);
  const readAll = (flags: string): string[] => {
    const read = (name: string, isSystemVerilog: boolean): string =>
      [READ_VERILOG, flags, isSystemVerilog && '-sv', name].filter(Boolean).join(' ');
    const own = ordered.map((file) => read(staged.nameOf(file), staged.systemVerilog.has(file)));
    return preamble ? [read(PREAMBLE, true), ...own] : own;
  };
  const first = options.at ?? { file: staged.sources[0]!.path };
  const parsed = await reader.read(() => readAll(DUMP_SYNTAX).join('; '), 'include', first);
  const { modules } = parsed;
  const declaration = chooseTop(modules, staged, options);
  const { name: top } = declaration;
  const at = staged.positionOf(declaration.place) ?? first;

  // Deferred, a module is elaborated only as it is used: not with defaults that name no file, and never a test bench.
  const readsData = modules.some(({ readsMemoryFiles }) => readsMemoryFiles);
  const defer =
    settings.length > 0 || readsData || Boolean(options.preamble) || modules.some(({ hasPorts }) => !hasPorts);
  const used = hierarchyBelow(declaration, modules);
  const strips = used.some(({ needsStripping }) => needsStripping);
  let elaborate = defer || strips ? [`hierarchy -top ${top}`] : [];
  if (settings.length > 0) {
    // An instance gives each value Verilog's own sign and width, which Yosys's chparam does not.
    generated[`${PARAMETERS}.v`] = `module ${PARAMETERS}; \\${top} #(${settings.join(', ')}) dut (); endmodule\n`;
    const unwrap = `hierarchy -top ${PARAMETERS}; delete ${PARAMETERS}; hierarchy -auto-top; rename -top ${top}`;
    elaborate = [`${READ_VERILOG} ${PARAMETERS}.v`, unwrap];
  }
  const script = (): string =>
    [...readAll(defer ? '-defer' : ''), ...elaborate, ...(strips ? [emitStrip(options)] : [])].join('; ');
  // What cannot be elaborated is better found now, while other files or another front end can still be tried.
  const hasAlternative = !options.preamble && (staged.systemVerilog.size > 0 || used.length < modules.length);
  const { opened } = readsData || hasAlternative ? await reader.read(script, 'data', at) : parsed;

  const assertions = used.flatMap((module) => module.assertions.flatMap((place) => staged.positionOf(place) ?? []));
  const instances = new Set(used.flatMap((module) => module.instances));
  const files = { ...staged.texts(opened), ...generated };
  return { top, at, files, read: script(), opened, instances, assertions, modules, used };
}
