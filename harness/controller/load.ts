import type { TaskOptions } from '../common/task.js';
import type { ImportOptions } from './calyx/imports.js';
import type { Program } from './calyx/program.js';
import { elaborate } from './check/elaborate.js';
import { loadSpec } from './spec/load.js';
import type { Spec, Controller } from './spec/model.js';

export type { ImportOptions };

/** What a file says of a controller: a spec, or a Calyx program and the spec of its control. */
export interface ControlSource {
  readonly spec: Spec;
  readonly program?: Program;
  /** Every file that was read for it. */
  readonly files: readonly string[];
}

export const isCalyxFile = (file: string): boolean => /\.futil$/i.test(file);

/** Reads a YAML, JSON, KISS2, BLIF or Calyx file, or takes a spec as it is. */
export async function loadControl(source: string | Spec, options?: ImportOptions): Promise<ControlSource> {
  if (typeof source !== 'string') return { spec: source, files: [source.file] };
  if (!isCalyxFile(source)) return { spec: await loadSpec(source), files: [source] };
  const program = await (await import('./calyx/program.js')).loadProgram(source, options);
  return { spec: program.spec, program, files: [source, ...program.files] };
}

export async function loadController(file: string, options: TaskOptions & ImportOptions = {}): Promise<Controller> {
  return elaborate((await loadControl(file, options)).spec, options);
}
