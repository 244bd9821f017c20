// What a command is about. Its kind is decided here, once.
import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { ImportOptions } from '../controller/calyx/imports.js';
import type { Program } from '../controller/calyx/program.js';
import { elaborate } from '../controller/check/elaborate.js';
import { isCalyxFile, loadControl } from '../controller/load.js';
import type { Controller, Spec } from '../controller/spec/model.js';
import { isVerilogFile } from '../fpga/user/options.js';

interface Files {
  /** The file that names it, and all that were read to load it. A module's own files are known only from its DUT. */
  readonly file: string;
  readonly files: readonly string[];
}

export type Design = Files &
  (
    | { readonly kind: 'spec'; readonly controller: Controller }
    | { readonly kind: 'spec with module'; readonly controller: Controller; readonly rtl: readonly string[] }
    | { readonly kind: 'spec with datapath'; readonly controller: Controller; readonly datapath: readonly string[] }
    | { readonly kind: 'module'; readonly rtl: readonly string[] }
    /** With `rtl`, a user's module takes the place of the program's controller. */
    | {
        readonly kind: 'program';
        readonly controller: Controller;
        readonly program: Program;
        readonly rtl: readonly string[];
      }
  );

export interface DesignOptions extends ImportOptions {
  /** Verilog files with a module to test in place of the generated one. Beside a Verilog file, more of its sources. */
  readonly rtl?: string | readonly string[];
  /** Verilog files with a module to wire to the generated controller. */
  readonly datapath?: string | readonly string[];
}

/** `source` is the path of a spec, a Calyx program or a Verilog file, or else a spec itself. A hazard is thrown. */
export async function loadDesign(
  source: string | Spec,
  options: DesignOptions = {},
  task?: TaskOptions,
): Promise<Design> {
  const [rtl, datapath] = [[options.rtl ?? []].flat(), [options.datapath ?? []].flat()];
  const isModule = typeof source === 'string' && isVerilogFile(source);
  if (datapath.length > 0 && typeof source === 'string' && isCalyxFile(source)) {
    throw new InputError('A Calyx program has its own datapath. Bring in Verilog with an extern.');
  }
  if (datapath.length > 0 && (isModule || rtl.length > 0)) {
    throw new InputError(
      'A datapath is wired to the controller that a spec generates. Repeat --datapath for more of its files.',
    );
  }
  if (isModule) return { kind: 'module', file: source, files: [source], rtl: [source, ...rtl] };
  const { spec, program, files } = await loadControl(source, options);
  const common = { file: spec.file, files, controller: elaborate(spec, task) };
  if (program) return { kind: 'program', ...common, program, rtl };
  if (rtl.length > 0) return { kind: 'spec with module', ...common, rtl };
  return datapath.length > 0 ? { kind: 'spec with datapath', ...common, datapath } : { kind: 'spec', ...common };
}

/** The user's Verilog that is the module under test. There is none where the controller is generated. */
export const listRtl = (design: Design): readonly string[] => ('rtl' in design ? design.rtl : []);
