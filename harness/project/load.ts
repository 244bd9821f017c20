import { basename, resolve } from 'node:path';
import { InputError } from '../common/errors.js';
import { isVerilogFile, refuseVhdl } from '../fpga/user/options.js';
import { emptyProject, type Project, type ProjectOptions } from './project.js';

type ProjectReader = (file: string, project: Project, options: ProjectOptions) => Promise<void>;

/** The kinds of project file, by their names. Each reader adds to the project that it is given. */
const FORMATS: readonly { name: RegExp; hasTargets: boolean; load: () => Promise<ProjectReader> }[] = [
  { name: /\.f$/i, hasTargets: false, load: async () => (await import('./file-list.js')).readFileList },
  { name: /\.core$/i, hasTargets: true, load: async () => (await import('./fusesoc.js')).readCore },
  { name: /^apio\.ini$/i, hasTargets: true, load: async () => (await import('./apio.js')).readApio },
];

const findFormat = (file: string): (typeof FORMATS)[number] | undefined =>
  FORMATS.find(({ name }) => name.test(basename(file)));

export const isProjectFile = (file: string): boolean => findFormat(file) !== undefined;

/** Whether a file stands for a user's module, and not for a spec. */
export const isModuleFile = (file: string): boolean => isVerilogFile(file) || isProjectFile(file);

/** Gathers Verilog files and project files into one project. */
export async function loadProject(paths: readonly string[], options: ProjectOptions): Promise<Project> {
  if (options.target !== undefined && !paths.some((path) => findFormat(path)?.hasTargets))
    throw new InputError('--target is for a FuseSoC core or an apio.ini.');
  const project = emptyProject();
  for (const path of paths) {
    refuseVhdl(path);
    const read = await findFormat(path)?.load();
    if (read) await read(path, project, options);
    else project.sources.push(path);
  }
  const isFirst = (seen: Set<string>) => (path: string) => !seen.has(resolve(path)) && seen.add(resolve(path));
  return { ...project, sources: project.sources.filter(isFirst(new Set())) };
}
