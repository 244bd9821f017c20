// One target of a FuseSoC core, with the cores that it depends on.
import { basename, dirname, join, resolve } from 'node:path';
import { formatPosition, InputError, type Position } from '../common/errors.js';
import { isFile, readText } from '../common/text/read.js';
import { unknown } from '../common/text/suggest.js';
import { refuseVhdl } from '../fpga/user/options.js';
import { outlineModules } from '../fpga/user/outline.js';
import { applyFlags, loadCore, type Core, type FileAttributes } from './core-file.js';
import { CoreLibrary } from './core-library.js';
import { parseDefinition, type Project, type ProjectOptions } from './project.js';

/** What a target may have that would add to its files, or change them. */
const REFUSED = ['generate', 'generate_append', 'filters', 'vpi'];
/** What a target may have that is for the tools which FuseSoC would run. */
const UNFOLLOWED = ['tools', 'flow_options', 'hooks'];

type Parameters = NonNullable<Core['value']['parameters']>;

export async function readCore(file: string, project: Project, options: ProjectOptions): Promise<void> {
  const core = await loadCore(file);
  const { target: name = 'default', simulator = 'icarus' } = options;
  const targets = core.value.targets ?? {};
  if (!Object.hasOwn(targets, name)) {
    throw new InputError(
      `${unknown('target', name, Object.keys(targets))} --target chooses one.`,
      core.at(['targets']),
    );
  }
  const own = Object.entries(targets[name]!.flags ?? {}).flatMap(([flag, value]) =>
    value === false ? [] : value === true ? flag : `${flag}_${value}`,
  );
  const flags = [`tool_${simulator}`, `target_${name}`, ...own];
  const library = new CoreLibrary([dirname(file), ...(options.coresRoot ?? [])]);
  const reader = new TargetReader(project, library, flags, options.params ?? {});
  const count = project.sources.length;
  await reader.add(core, name, true);
  if (project.sources.length === count) throw new InputError(`its target ${name} has no Verilog.`, { file });

  const topFlags = new Set([...flags, 'is_toplevel']);
  const [top, second] = [targets[name]!.toplevel ?? []].flat().flatMap((text) => applyFlags(text, topFlags));
  if (second) throw new InputError('more than one toplevel is not supported.', core.at(['targets', name, 'toplevel']));
  project.top = top ?? project.top;

  // In a bench's target, the design is what the core offers to others: the filesets of its default target.
  const texts = await Promise.all(project.sources.map(readText));
  const bench = project.sources.find((_, index) =>
    outlineModules(texts[index]!).some(({ name, hasPorts }) => name === top && !hasPorts),
  );
  if (!bench) return;
  project.isBench = true;
  const offered = reader.listFilesets(core, 'default', topFlags);
  const isHelper = (path: string): boolean => !offered.includes(reader.origins.get(path) ?? offered[0]!);
  const helpers = offered.length > 0 ? project.sources.filter(isHelper) : [];
  project.benches.push(...new Set([...helpers, bench]));
}

class TargetReader {
  /** For each source, the fileset of the top core that brought it in. */
  readonly origins = new Map<string, string>();
  private readonly added = new Set<string>();
  private readonly parameters: Parameters = {};

  constructor(
    private readonly project: Project,
    private readonly library: CoreLibrary,
    private readonly flags: readonly string[],
    private readonly given: NonNullable<ProjectOptions['params']>,
  ) {}

  listFilesets({ value }: Core, name: string, flags: ReadonlySet<string>): string[] {
    const { filesets, filesets_append } = value.targets?.[name] ?? {};
    return [...(filesets ?? []), ...(filesets_append ?? [])].flatMap((text) => applyFlags(text, flags));
  }

  /** A core's dependencies come before its own files. `origin` is true for the top core. */
  async add(core: Core, name: string, origin: string | true): Promise<void> {
    const { value, at, file } = core;
    const target = value.targets?.[name];
    if (!target || this.added.has(resolve(file))) return;
    this.added.add(resolve(file));
    this.project.files.push(file);
    const flags = new Set([...this.flags, ...(origin === true ? ['is_toplevel'] : [])]);
    const expand = (...lists: (readonly string[] | null | undefined)[]): string[] =>
      lists.flatMap((list) => list ?? []).flatMap((text) => applyFlags(text, flags));
    for (const key of [...REFUSED, ...UNFOLLOWED].filter((key) => target[key])) {
      const where = at(['targets', name, key]);
      if (REFUSED.includes(key)) throw new InputError(`"${key}" is not supported.`, where);
      this.warn(`"${key}" is not supported, and has no effect.`, where);
    }

    const filesets = this.listFilesets(core, name, flags).map((key) => {
      const known = Object.keys(value.filesets ?? {});
      if (!known.includes(key)) throw new InputError(unknown('fileset', key, known), at(['targets', name, 'filesets']));
      return { key, from: origin === true ? key : origin, set: value.filesets![key]! };
    });
    for (const { key, from, set } of filesets) {
      for (const dependency of expand(set.depend, set.depend_append))
        await this.add(await this.library.find(dependency, at(['filesets', key, 'depend'])), 'default', from);
    }
    for (const { key, from, set } of filesets) {
      for (const [index, item] of [...(set.files ?? []), ...(set.files_append ?? [])].entries()) {
        const [text, attributes] = typeof item === 'string' ? [item, {}] : (Object.entries(item)[0] ?? ['', {}]);
        const paths = text.includes('?') ? expand([text]) : [text];
        const where = at(['filesets', key, 'files', index]);
        for (const path of paths) this.addFile(core, path, { file_type: set.file_type, ...attributes }, from, where);
      }
    }
    Object.assign(this.parameters, value.parameters);
    for (const text of expand(target.parameters, target.parameters_append))
      this.setParameter(text, dirname(file), at(['targets', name, 'parameters']));
  }

  private addFile({ file, value }: Core, name: string, attributes: FileAttributes, origin: string, at: Position): void {
    const { file_type: type = 'user', is_include_file: isIncluded, include_path: folder, copyto } = attributes;
    const path = join(dirname(file), name);
    const isVerilog = /^(?:system)?verilogSource/i.test(type);
    refuseVhdl(/^vhdl/i.test(type) ? '.vhd' : name, at);
    if (!isVerilog && type !== 'user' && !copyto) return this.warn(`${name} is of type ${type}, and is left out.`, at);
    if (!isFile(path)) {
      const provider = value.provider ? ' A provider is not supported: put the core beside its files.' : '';
      throw new InputError(`there is no file ${path}.${provider}`, at);
    }
    if (copyto) this.project.copies[copyto.endsWith('.') ? join(copyto, basename(name)) : copyto] = path;
    if (isIncluded || !isVerilog) {
      this.project.include.push(folder === undefined ? dirname(path) : join(dirname(file), folder));
    } else {
      this.project.sources.push(path);
      this.origins.set(path, origin);
    }
  }

  /** `--param` sets a core's parameter of any kind. One that nothing sets keeps the Verilog's own default. */
  private setParameter(text: string, folder: string, at: Position): void {
    const [name, own] = parseDefinition(text);
    if (!Object.hasOwn(this.parameters, name))
      throw new InputError(unknown('parameter', name, Object.keys(this.parameters)), at);
    const { datatype, paramtype, default: usual } = this.parameters[name]!;
    const chosen = this.given[name] ?? (text.includes('=') ? own : usual);
    if (chosen === undefined || chosen === null) return;
    const isOff = datatype === 'bool' && /^(?:false|0)$/i.test(String(chosen));
    let value = datatype === 'bool' ? `${Number(!isOff)}` : String(chosen);
    if (datatype === 'file') value = resolve(name in this.given ? '.' : folder, value);
    const literal = datatype === 'str' || datatype === 'file' ? `"${value.replace(/^"(.*)"$/, '$1')}"` : value;
    const { project } = this;
    project.settled.push(name);
    if (paramtype === 'vlogparam') project.params[name] = literal;
    else if (paramtype !== 'vlogdefine' && paramtype !== 'plusarg')
      this.warn(`${name} is a parameter of type ${paramtype}, which is not supported.`, at);
    else if (isOff) delete project.defines[name];
    else if (paramtype === 'vlogdefine') project.defines[name] = literal;
    else project.plusargs.push(datatype === 'bool' ? name : `${name}=${value}`);
  }

  private warn(message: string, at: Position): void {
    this.project.warnings.push(`${formatPosition(at)}: ${message}`);
  }
}
