// What mtrom asks of a simulator. Each has one file beside this one.

/** A module's instance in an elaborated bench. */
export interface Instance {
  /** As in `tb.lanes[0].dut`. */
  readonly path: string;
  readonly module: string;
  /** The file that declares the module. */
  readonly file: string;
  /** A root has none. */
  readonly parent?: Instance;
  /** The values of the parameters that can be set from outside, as `--param` takes them. */
  readonly parameters: ReadonlyMap<string, string>;
}

/** Stands before a description of a parameter's value that no literal can give, such as an array. */
export const NO_LITERAL = '\0';

export interface Compilation {
  /** Gets all that the simulator writes. Its own folder stays the user's, so that its messages have the user's paths. */
  readonly folder: string;
  /** In the order in which to read them. */
  readonly files: readonly string[];
  readonly include: readonly string[];
  /** Folders with a file for each module, named after it. */
  readonly moduleFolders: readonly string[];
  /** Without it, the roots are the modules that nothing instantiates. */
  readonly top?: string;
  /** Verilog literals for the parameters of `top`. */
  readonly parameters: readonly (readonly [string, string])[];
  readonly isSystemVerilog: boolean;
  /** The folders of cocotb's libraries and shared files, if cocotb drives the top. */
  readonly cocotb?: { readonly libraries: string; readonly share: string };
}

/** Runs one of a simulator's programs to its end. */
export type RunTool = (command: readonly string[]) => Promise<unknown>;

export interface Simulator {
  readonly title: string;
  /** What must be on PATH. The first tells its version. */
  readonly programs: readonly [string, ...string[]];
  /** How to get those. */
  readonly install: string;
  /** Lists every instance, each after its parent. */
  elaborate(compilation: Compilation, run: RunTool): Promise<Instance[]>;
  /**
   * Makes a simulation that dumps one instance to `dump` from time 0, whatever dumps the bench itself asks for. Gives
   * its command, and what the dump calls the instance.
   */
  compile(
    compilation: Compilation,
    instance: string,
    dump: string,
    run: RunTool,
  ): Promise<{ command: string[]; scope: string }>;
}

/** Writes a parameter's bits as a plain number or a text where that means the same, and else with their width. */
export function formatBits(value: bigint, width: number, isSigned: boolean): string {
  const number = isSigned ? BigInt.asIntN(width, value) : value;
  if (isSigned && width >= 32 && number === BigInt.asIntN(32, number)) return `${number}`;
  const text = Buffer.from(value.toString(16), 'hex').toString('latin1');
  const isText = !isSigned && text.length > 4 && 8 * text.length === width && /^[ -~]+$/.test(text);
  return isText ? `"${text}"` : `${width}'${isSigned ? 's' : ''}h${value.toString(16)}`;
}
