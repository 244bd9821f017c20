import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import type { Program } from '../controller/calyx/program.js';
import { loadController } from '../controller/check/elaborate.js';
import { programOf, type ImportOptions } from '../controller/spec/load.js';
import type { Controller } from '../controller/spec/model.js';
import { portsOf } from '../controller/spec/ports.js';
import { buildBitstream, shellTarget, type BitstreamOptions, type Build } from '../fpga/bitstream.js';
import { loadBoard } from '../fpga/boards/load.js';
import type { ClockChoice } from '../fpga/clock/setting.js';
import { TimingError } from '../fpga/clock/timing.js';
import { standardDut, type Dut } from '../fpga/dut.js';
import { loadDatapath, loadUserDut, type UserDut } from '../fpga/user/load.js';
import { isVerilogFile, type ModuleOptions } from '../fpga/user/options.js';
import { controllerVerilog, type ArchOptions } from './generate.js';
import { programDatapath } from './program-dut.js';

/** What a command is about: a spec's controller, or the path of a Verilog file. */
export type Subject = Controller | string;

export interface DutOptions extends ModuleOptions, ImportOptions, Omit<ArchOptions, 'board'> {
  /** A board's name or file. `icebreaker` where absent. */
  readonly board?: string;
  /** Verilog files with a module to test in place of the generated one. Beside a Verilog file, more of its sources. */
  readonly rtl?: string | readonly string[];
  /** Verilog files with a module to wire to the generated controller. */
  readonly datapath?: string | readonly string[];
}

export interface BuildOptions extends DutOptions {
  /** The board's own where absent. */
  readonly baud?: number;
  /** In MHz, or `max` for the fastest that meets timing. The board's own where absent. */
  readonly clock?: ClockChoice;
}

export interface SubjectDut extends UserDut {
  /** Of a generated controller, which has no `files`. */
  readonly rom?: { readonly rows: number; readonly romBits: number };
}

export const MODULE_OPTIONS = ['top', 'params', 'defines', 'include', 'map'] as const;

export async function loadSubject(file: string, options?: TaskOptions & ImportOptions): Promise<Subject> {
  return isVerilogFile(file) ? file : loadController(file, options);
}

export const fileOf = (subject: Subject): string => (typeof subject === 'string' ? subject : subject.spec.file);

/** Where the subject is the control of a Calyx program, the rest of that. */
export const programIn = (subject: Subject): Program | undefined =>
  typeof subject === 'string' ? undefined : programOf(subject.spec);

/** The user's files that these options put under test. None where the controller is generated. */
export function rtlOf(subject: Subject, { rtl = [] }: DutOptions): string[] {
  return [typeof subject === 'string' ? subject : [], rtl].flat();
}

export const datapathOf = ({ datapath = [] }: DutOptions): string[] => [datapath].flat();

export async function dutOf(subject: Subject, options: BuildOptions, task?: TaskOptions): Promise<SubjectDut> {
  const { arch, partition, toolchain, clock } = options;
  const [rtl, datapathFiles] = [rtlOf(subject, options), datapathOf(options)];
  if (programIn(subject) && datapathFiles.length > 0) {
    throw new InputError('A Calyx program has its own datapath. Bring in Verilog with an extern.');
  }
  if (typeof subject === 'string' || rtl.length > 0) {
    if (datapathFiles.length > 0) {
      throw new InputError(
        'A datapath is wired to the controller that a spec generates. Repeat --datapath for more of its files.',
      );
    }
    if (arch !== undefined || partition) {
      const what = typeof subject === 'string' ? 'a Verilog file' : 'rtl';
      throw new InputError(
        `${what} takes the place of the generated controller, so it does not go with ${arch ? 'arch' : 'partition'}.`,
      );
    }
    return loadUserDut(rtl, options, typeof subject === 'string' ? undefined : portsOf(subject.spec), task);
  }
  const idle = MODULE_OPTIONS.find((name) => options[name] !== undefined);
  if (idle && datapathFiles.length === 0) {
    throw new InputError(`${idle} is for a module of your own. Give its file with --rtl.`);
  }
  const ports = portsOf(subject.spec);
  const datapath = datapathFiles.length > 0 ? await loadDatapath(datapathFiles, options, ports, task) : undefined;
  // `auto` chooses among the architectures that meet the board's clock.
  const board = { ...(await loadBoard(options.board)), ...(typeof clock === 'number' && { clockHz: clock * 1e6 }) };
  const { verilog, rows, romBits } = await controllerVerilog(subject, { arch, partition, board, toolchain }, task);
  const known = (arch ?? 'multi') === 'multi' && { flipFlops: rows, hasNoMemory: true };
  return { ...standardDut(ports, verilog), ...known, datapath, files: [], rom: { rows, romBits } };
}

/** What goes onto a board. Of a Calyx program, `dutOf` gives only the controller. */
export async function boardDutOf(subject: Subject, options: BuildOptions, task?: TaskOptions): Promise<SubjectDut> {
  const [dut, program] = [await dutOf(subject, options, task), programIn(subject)];
  return program ? { ...dut, datapath: await programDatapath(program, dut.ports, options, task) } : dut;
}

/** A Calyx program has no say in its paths' delays, so with no `clock` given it gets as slow a one as it needs. */
export async function buildDut(
  subject: Subject,
  dut: Dut,
  target: BitstreamOptions,
  task?: TaskOptions,
): Promise<Build> {
  for (let { clock } = target; ;) {
    try {
      return await buildBitstream(dut, { ...target, clock }, task);
    } catch (error) {
      if (!(error instanceof TimingError && error.slowerMHz && programIn(subject)) || target.clock !== undefined)
        throw error;
      clock = error.slowerMHz;
      task?.onProgress?.(`warning: Timing is not met, so ${dut.ports.name} runs at ${clock} MHz.`);
    }
  }
}

/** Builds the bitstream of a design in its test shell, or finds it in the cache. */
export async function buildSubject(subject: Subject, options: BuildOptions = {}, task?: TaskOptions): Promise<Build> {
  const target = await targetOf(options);
  return buildDut(subject, await boardDutOf(subject, options, task), target, task);
}

/** Comes before `dutOf`, which can take a while, so that a wrong board, clock or rate does not wait for that. */
export async function targetOf({ board, baud, clock, toolchain }: BuildOptions): Promise<BitstreamOptions> {
  const target = { board: await loadBoard(board), baud, clock, toolchain };
  shellTarget(target);
  return target;
}
