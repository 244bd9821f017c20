import type { InputError } from '../common/errors.js';

/** What a project file says. A field that it leaves open is empty or absent. */
export interface Project {
  /** The project files that were read. */
  files: string[];
  /** The Verilog, in its order, with any benches that the project does not tell from the design. */
  sources: string[];
  include: string[];
  defines: Record<string, string>;
  params: Record<string, string>;
  /** The names in `--param` that the project has taken, as a parameter, a macro or a plusarg. */
  settled: string[];
  /** The design's top, or the bench's. */
  top?: string;
  /** Set if `top` and `params` are a bench's. */
  isBench?: boolean;
  /** One of mtrom's boards, or the error for a command that names no other. */
  board?: string | InputError;
  /** The files of the bench that the project asks for. */
  benches: string[];
  /** The macros that only a simulator gets. */
  benchDefines: Record<string, string>;
  plusargs: string[];
  /** The files that a simulation expects in its folder, by their names there. */
  copies: Record<string, string>;
  /** Each names something in the project that mtrom does not follow. */
  warnings: string[];
}

export interface ProjectOptions {
  /** The target of a FuseSoC core, or the env of an apio.ini. */
  readonly target?: string;
  /** Folders in which to look for the cores that a core depends on, after its own. */
  readonly coresRoot?: readonly string[];
  readonly params?: Readonly<Record<string, string | number | bigint>>;
  readonly simulator?: 'icarus' | 'verilator';
}

export function emptyProject(): Project {
  const lists = { files: [], sources: [], include: [], settled: [], benches: [], plusargs: [], warnings: [] };
  return { ...lists, defines: {}, params: {}, benchDefines: {}, copies: {} };
}

/** Splits `NAME=VALUE`. As for a simulator, a macro with no value is 1. */
export function parseDefinition(text: string): [string, string] {
  const [, name = '', value = '1'] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
  return [name.trim(), value.trim()];
}
