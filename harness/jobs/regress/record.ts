import * as z from 'zod';

/** What is measured of a design, and which way is worse. */
export const FIGURES = {
  cells: { label: 'logic cells', unit: '', worse: 1 },
  luts: { label: 'LUTs', unit: '', worse: 1 },
  ffs: { label: 'flip-flops', unit: '', worse: 1 },
  brams: { label: 'block RAMs', unit: '', worse: 1 },
  fmaxMHz: { label: 'Fmax', unit: ' MHz', worse: -1 },
  coverage: { label: 'coverage', unit: '%', worse: -1 },
  dsps: { label: 'DSP blocks', unit: '', worse: 1 },
  sprams: { label: 'SPRAMs', unit: '', worse: 1 },
} as const;

export type Figure = keyof typeof FIGURES;
export const FIGURE_NAMES = Object.keys(FIGURES) as Figure[];

/** What can go wrong with a job. Those with exit code 1 are failures of the design, and the rest are errors. */
export const PROBLEMS = {
  mismatch: { label: 'mismatch', exitCode: 1 },
  bench: { label: 'bench failed', exitCode: 1 },
  assertion: { label: 'assertion failed', exitCode: 1 },
  design: { label: 'design fault', exitCode: 1 },
  budget: { label: 'over budget', exitCode: 1 },
  tolerance: { label: 'worse than before', exitCode: 1 },
  input: { label: 'bad input', exitCode: 2 },
  proof: { label: 'not proven', exitCode: 3 },
  rig: { label: 'rig fault', exitCode: 3 },
} as const;

const problemSchema = z.object({
  kind: z.enum(Object.keys(PROBLEMS) as (keyof typeof PROBLEMS)[]),
  /** The figure that broke a budget or a tolerance. */
  figure: z.enum(FIGURE_NAMES).optional(),
  /** Its first line stands alone. */
  message: z.string(),
});

const waveformSchema = z.object({
  firstCycle: z.int(),
  /** A value for each cycle, by op name where it has one. Only resources have `actual`. */
  signals: z.array(
    z.object({ name: z.string(), width: z.int(), values: z.array(z.string()), actual: z.array(z.string()).optional() }),
  ),
  rows: z.array(z.array(z.string())),
});

const texts = z.array(z.string()).readonly().optional();
const wrongSignalSchema = z.object({ signal: z.string(), cycle: z.int(), expected: z.string(), actual: z.string() });

/** As a run's `Cause`. */
const causeSchema = wrongSignalSchema.partial().extend({
  stage: z.enum(['design', 'synthesis', 'board']).optional(),
  unsimulated: z.literal(true).optional(),
  time: z.string().optional(),
  at: z.string().optional(),
  trail: z.array(wrongSignalSchema).readonly().optional(),
  unseen: texts,
  habits: texts,
  warnings: texts,
  incomplete: z.string().optional(),
});

/** What finds a job's history again after its title has changed. */
const identitySchema = z.object({
  /** Its `arch` without any source file. */
  settings: z.string(),
  /** The files that its `rtl` or `datapath` matched. */
  sources: z.array(z.string()),
  specHash: z.string().optional(),
});

/** One spec in one architecture on one kind of board. */
const jobSchema = z.object({
  /** From the suite's folder, with forward slashes. */
  spec: z.string(),
  arch: z.string(),
  board: z.string(),
  target: z.enum(['virtual', 'serial']),
  /** What its entry calls it. */
  name: z.string().optional(),
  /** Set if it is only measured, and runs on no board. Its `build` then has no bitstream, and so no identity. */
  areaOnly: z.literal(true).optional(),
  identity: identitySchema.optional(),
  /** The title whose history it takes over from this run on. */
  formerly: z.string().optional(),
  result: z.enum(['pass', 'fail', 'error', 'unfinished']),
  problems: z.array(problemSchema),
  notes: z.array(z.string()),
  warnings: z.array(z.string()).optional(),
  /** Since the job's last good run. */
  toolChange: z.string().optional(),
  /** The figures that later runs are held to from this one on: they were accepted, or came with new tools. */
  baseline: z.array(z.enum(FIGURE_NAMES)).optional(),
  /** Set if `check` could not prove the spec free of hazards. */
  unproven: z.literal(true).optional(),
  /** The outcome of the search for a proof that the design equals its spec. */
  proof: z.enum(['proven', 'different', 'unproven']).optional(),
  seconds: z.number(),
  stimuli: z.array(
    z.object({
      name: z.string(),
      passed: z.boolean(),
      cycles: z.number(),
      /** Those of `cycles` in which an output bit was compared. Older records do not say. */
      checkedCycles: z.number().optional(),
      port: z.string().optional(),
    }),
  ),
  /** The tests of a cocotb module, as they ended in the simulator. */
  tests: z
    .array(
      z.object({
        name: z.string(),
        result: z.enum(['pass', 'failed', 'skipped']),
        seconds: z.number(),
        message: z.string().optional(),
      }),
    )
    .readonly()
    .optional(),
  build: z
    .object({
      id: z.string(),
      verilogSha256: z.string(),
      bitstreamSha256: z.string(),
      tools: z.record(z.string(), z.string()),
      clockMHz: z.number().optional(),
    })
    .optional(),
  figures: z.partialRecord(z.enum(FIGURE_NAMES), z.number()),
  /** The share of each instance in a user's module. */
  instances: z
    .array(z.object({ path: z.string(), luts: z.int(), ffs: z.int() }))
    .readonly()
    .optional(),
  /** The first of what the vectors did not reach. */
  missed: z.array(z.string()),
  mismatch: z
    .object({
      cycle: z.int(),
      resource: z.string(),
      expected: z.string(),
      actual: z.string(),
      waveform: waveformSchema,
      cause: causeSchema.optional(),
    })
    .optional(),
  /** `folder` is inside the report's folder, and `command` is run in it. */
  kept: z
    .object({
      folder: z.string().regex(/^failures(\/\w[\w.-]*){2}$/),
      files: z.array(z.string()),
      command: z.string(),
    })
    .optional(),
});

/** One run of a suite, or of one shard of it. It is stored again each time that a job ends. */
export const runSchema = z.object({
  formatVersion: z.literal(1),
  id: z.string().regex(/^\w[\w-]*$/),
  /** Runs with one `fingerprint` had the same settings and jobs, and the same text in all their files. */
  suite: z.object({ name: z.string(), fingerprint: z.string() }),
  shard: z.object({ index: z.int().min(1), count: z.int().min(1).max(1000) }),
  started: z.iso.datetime(),
  seconds: z.number(),
  host: z.string(),
  commit: z.string().optional(),
  seed: z.int(),
  /** What is wrong beyond any one job. Each makes the run an error. */
  faults: z.array(z.string()),
  notes: z.array(z.string()),
  /** The titles of the last run that the suite no longer has. */
  retired: z.array(z.string()).optional(),
  jobs: z.array(jobSchema),
});

export type Problem = z.infer<typeof problemSchema>;
export type Identity = z.infer<typeof identitySchema>;
export type Waveform = z.infer<typeof waveformSchema>;
export type JobRecord = z.infer<typeof jobSchema>;
export type RunRecord = z.infer<typeof runSchema>;
export type JobName = Pick<JobRecord, 'spec' | 'arch' | 'board' | 'target' | 'name' | 'areaOnly'>;

/** Names a job to people, and from one night to the next. */
export function titleOf({ spec, arch, board, target }: JobName): string {
  return `${spec} (${arch}) on ${target} ${board}`;
}

export function formatFigure(figure: Figure, value: number): string {
  return `${Number(value.toFixed(2))}${FIGURES[figure].unit}`;
}

/** What stands in the record until a job has ended. */
export function unfinished(name: JobName): JobRecord {
  return { ...name, result: 'unfinished', problems: [], notes: [], seconds: 0, stimuli: [], figures: {}, missed: [] };
}
