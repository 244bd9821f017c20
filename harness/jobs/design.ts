// What a command is about. Its kind is decided here, once.
import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { readText } from '../common/text/read.js';
import { warn } from '../common/warnings.js';
import type { ImportOptions } from '../controller/calyx/imports.js';
import type { Program } from '../controller/calyx/program.js';
import { check } from '../controller/check/check.js';
import { accept } from '../controller/check/elaborate.js';
import { isCalyxFile, loadControl } from '../controller/load.js';
import type { Controller, Spec } from '../controller/spec/model.js';
import { type ModuleOptions, refuseVhdl } from '../fpga/user/options.js';
import { findBenches } from '../fpga/user/outline.js';
import { isModuleFile, loadProject } from '../project/load.js';
import type { Project, ProjectOptions } from '../project/project.js';
import type { PairCheck, PairOptions } from './prove/pair.js';

interface Files {
  /** The file that names it, and all that were read to load it. A module's own files are known only from its DUT. */
  readonly file: string;
  readonly files: readonly string[];
  /** What the project files among its Verilog say. */
  readonly project: Project;
}

export type Design = Files &
  (
    | { readonly kind: 'spec'; readonly controller: Controller }
    | { readonly kind: 'spec with module'; readonly controller: Controller; readonly rtl: readonly string[] }
    | { readonly kind: 'spec with datapath'; readonly controller: Controller; readonly datapath: readonly string[] }
    /** `benches` are the test benches that lie among its files. */
    | { readonly kind: 'module'; readonly rtl: readonly string[]; readonly benches: readonly string[] }
    /** With `rtl`, a user's module takes the place of the program's controller. */
    | {
        readonly kind: 'program';
        readonly controller: Controller;
        readonly program: Program;
        readonly rtl: readonly string[];
      }
  );

export interface DesignOptions extends ImportOptions, ProjectOptions {
  /** Verilog files with a module to test in place of the generated one. Beside a Verilog file, more of its sources. */
  readonly rtl?: string | readonly string[];
  /** Verilog files with a module to wire to the generated controller. */
  readonly datapath?: string | readonly string[];
}

/** `source` is the path of a spec, a Calyx program, a Verilog file or a project, or else a spec itself. A hazard is thrown. */
export async function loadDesign(
  source: string | Spec,
  options: DesignOptions & PairOptions = {},
  task?: TaskOptions,
): Promise<Design> {
  const { design, outcome } = await examineDesign(source, options, task);
  if (outcome) accept(outcome, task);
  return design;
}

/** As `loadDesign`, but a spec's hazards are in `outcome`. */
export async function examineDesign(
  source: string | Spec,
  options: DesignOptions & PairOptions,
  task?: TaskOptions,
): Promise<{ design: Design; outcome?: PairCheck }> {
  if (typeof source === 'string') refuseVhdl(source);
  const [rtl, datapath] = [[options.rtl ?? []].flat(), [options.datapath ?? []].flat()];
  const isModule = typeof source === 'string' && isModuleFile(source);
  if (datapath.length > 0 && typeof source === 'string' && isCalyxFile(source)) {
    throw new InputError('A Calyx program has its own datapath. Bring in Verilog with an extern.');
  }
  if (datapath.length > 0 && (isModule || rtl.length > 0)) {
    throw new InputError(
      'A datapath is wired to the controller that a spec generates. Repeat --datapath for more of its files.',
    );
  }
  const project = await loadProject([...(isModule ? [source] : []), ...rtl, ...datapath], options);
  for (const warning of project.warnings) warn(task ?? {}, warning);
  const benches = await listBenches(project.sources);
  // A project's benches are never the design. One that the user names as a source may be there for what it includes.
  const rest = project.sources.filter((path) => ![...benches, ...project.benches].includes(path));
  const verilog = project.files.length > 0 && rest.length > 0 ? rest : project.sources;
  if (isModule)
    return {
      design: { kind: 'module', file: source, files: [source, ...project.files], project, rtl: verilog, benches },
    };

  const { spec, program, files } = await loadControl(source, options);
  const outcome =
    datapath.length > 0
      ? await (await import('./prove/pair.js')).checkPair(spec, verilog, withProject({ project }, options), task)
      : check(spec);
  const common = { file: spec.file, files: [...files, ...project.files], project, controller: outcome.controller };
  if (program) return { outcome, design: { kind: 'program', ...common, program, rtl: verilog } };
  if (rtl.length > 0) return { outcome, design: { kind: 'spec with module', ...common, rtl: verilog } };
  if (datapath.length > 0) return { outcome, design: { kind: 'spec with datapath', ...common, datapath: verilog } };
  return { outcome, design: { kind: 'spec', ...common } };
}

/** Finds the benches among several files. One that cannot be read is named by the step that needs it. */
export async function listBenches(paths: readonly string[]): Promise<string[]> {
  const files = [];
  for (const path of paths.length > 1 ? paths : []) files.push({ path, text: await readText(path).catch(() => '') });
  return findBenches(files).map(({ path }) => path);
}

/** Adds what a design's project says to the options that the user gave, which come first. */
export function withProject<Options extends ModuleOptions & { readonly board?: string }>(
  { project }: Pick<Design, 'project'>,
  options: Options,
): Options {
  if (project.files.length === 0) return options;
  const { board = project.board, include = [] } = options;
  if (board instanceof InputError) throw board;
  const own = Object.entries(options.params ?? {}).filter(([name]) => !project.settled.includes(name));
  // The top and the parameters of a project that is a bench are the bench's.
  const top = options.top ?? (project.isBench ? undefined : project.top);
  const params = { ...(!project.isBench && project.params), ...Object.fromEntries(own) };
  const defines = { ...project.defines, ...options.defines };
  return { ...options, board, top, params, defines, include: [...new Set([...include, ...project.include])] };
}

/** The user's Verilog that is the module under test. There is none where the controller is generated. */
export const listRtl = (design: Design): readonly string[] => ('rtl' in design ? design.rtl : []);
