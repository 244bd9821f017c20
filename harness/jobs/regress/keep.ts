import { existsSync } from 'node:fs';
import { join } from 'shlex';
import type { Link } from '../../board/link/link.js';
import type { TaskOptions } from '../../common/task.js';
import type { Controller } from '../../controller/spec/model.js';
import type { Build } from '../../fpga/bitstream.js';
import { DESIGN_FILE, type Dut } from '../../fpga/dut.js';
import type { Reference } from '../../vectors/reference.js';
import { formatTrace } from '../../vectors/trace.js';
import { vectorCsv } from '../../vectors/write-csv.js';
import { traceVcd } from '../../vectors/write-vcd.js';
import type { RunOptions } from '../run/options.js';
import { runPlan, type Plan } from '../run/plan.js';
import { repeatCommand } from '../run/repeat.js';
import type { Mismatch } from '../run/result.js';
import type { FailureFolder } from './failure-folder.js';
import type { JobRecord, Problem } from './record.js';
import { shortestVectors } from './reproduce.js';
import type { Job } from './suite.js';
import { cyclesOf } from './window.js';

const VECTORS = 'shortest.csv';
const WAVES = 'mismatch.vcd';

/** How far a job came. */
export interface Artefacts {
  controller?: Controller;
  design?: Dut;
  build?: Build;
  /** The flags of the `mtrom run` that does again what went wrong on a board. */
  run?: RunOptions;
  readonly log: string[];
}

/** Keeps a mismatch's waveforms and its shortest vectors, while the board is at hand. Returns the vectors' file. */
export async function keepMismatch(
  failureFolder: FailureFolder,
  reference: Reference,
  link: Link,
  plan: Plan,
  mismatch: Mismatch,
  { signal }: TaskOptions,
): Promise<{ file: string; cycles: number } | undefined> {
  await failureFolder.write(
    WAVES,
    formatTrace(traceVcd(reference, link.connection.target), cyclesOf(reference, mismatch)),
  );
  const vectors = await shortestVectors(reference, link, plan, mismatch, { signal });
  if (!vectors) return undefined;
  await failureFolder.write(VECTORS, formatTrace(vectorCsv(reference.ports), vectors));
  const waves = await failureFolder.write('shortest.vcd', '');
  await runPlan(reference, link, { kind: 'given', stimulus: [vectors] }, { signal, vcd: failureFolder.pathOf(waves) });
  return { file: failureFolder.pathOf(VECTORS), cycles: vectors.length };
}

/** Keeps the files of a job that went wrong, and the command that does it again from them alone. */
export async function keepJob(
  failureFolder: FailureFolder,
  job: Job,
  { controller, design, build, run, log }: Artefacts,
  problems: readonly Problem[],
  toolchain: RunOptions['toolchain'],
): Promise<JobRecord['kept']> {
  const spec = await failureFolder.copy(job.spec);
  const rtl = job.rtl && existsSync(job.rtl) ? await failureFolder.copy(job.rtl) : job.rtl;
  if (design && !job.rtl) await failureFolder.write(DESIGN_FILE, design.sources.files[DESIGN_FILE]!);
  const given = run?.vectors;
  const isKept = given === failureFolder.pathOf(VECTORS);
  const vectors = typeof given !== 'string' ? undefined : isKept ? VECTORS : await failureFolder.copy(given);
  for (const file of build ? [build.bitstream, ...build.logs] : []) await failureFolder.copy(file);

  const flags = { ...job.group.flags, arch: job.arch, toolchain: build?.tools.toolchain ?? toolchain };
  let command = repeatCommand(spec, { ...flags, rtl, ...run, vectors });
  if (!controller) {
    command = join(['mtrom', 'check', spec, '--witness', 'witness.csv']);
  } else if (flags.arch && flags.toolchain && problems.every(({ figure }) => figure && figure !== 'coverage')) {
    command = join([
      'mtrom',
      'area',
      spec,
      '--board',
      flags.board,
      '--arch',
      flags.arch,
      '--toolchain',
      flags.toolchain,
    ]);
  }
  await failureFolder.write('job.log', [...log, '', 'To repeat it, in this folder:', command, ''].join('\n'));
  return { folder: failureFolder.folder, files: failureFolder.files, command };
}
