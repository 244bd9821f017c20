import * as z from 'zod';
import { SIMULATOR_NAMES } from '../../bench/options.js';
import { ARCHS } from '../../controller/arch/names.js';
import { TOOLCHAINS } from '../../fpga/ice40/toolchain.js';
import { FIGURE_NAMES, type Figure } from './record.js';

function perFigure<Limit extends z.ZodType>(limit: Limit): z.ZodObject<Record<Figure, z.ZodOptional<Limit>>> {
  const shape = Object.fromEntries(FIGURE_NAMES.map((figure) => [figure, limit.optional()]));
  return z.strictObject(shape as Record<Figure, z.ZodOptional<Limit>>);
}

const amount = z.number().min(0);
const share = z.string().regex(/^\d+(\.\d+)? ?%$/, 'must be an amount, or a share such as 5%.');
const path = z.string().min(1);
const clock = z.union([z.number().positive(), z.literal('max')]).optional();
const value = z.union([z.string(), z.number(), z.bigint()]);

/** What the suite sets for all specs, and an entry for its own. */
const settings = {
  archs: z.array(z.enum(ARCHS)).min(1).optional(),
  cycles: z.int().min(0).optional(),
  soak: z
    .union([
      z.literal(false),
      z
        .strictObject({ cycles: z.int().min(1).optional(), seconds: z.number().positive().optional() })
        .refine(({ cycles, seconds }) => (cycles ?? seconds) !== undefined, 'needs cycles or seconds.'),
    ])
    .optional(),
  clock,
  area: z.boolean().optional(),
  prove: z.union([z.boolean(), z.strictObject({ seconds: z.number().positive().max(1e6) })]).optional(),
  budget: perFigure(amount).optional(),
  tolerance: perFigure(z.union([amount, share])).optional(),
};

const entrySchema = z.strictObject({
  spec: path,
  name: path.optional(),
  rtl: z.union([path, z.array(path).min(1)]).optional(),
  datapath: z.union([path, z.array(path).min(1)]).optional(),
  top: path.optional(),
  params: z.record(z.string(), value).optional(),
  defines: z.record(z.string(), z.union([z.string(), z.number()])).optional(),
  include: z.array(path).optional(),
  map: z.record(z.string(), z.string()).optional(),
  dsp: z.boolean().optional(),
  spram: z.boolean().optional(),
  model: path.optional(),
  data: path.optional(),
  expect: path.optional(),
  library: path.optional(),
  vectors: z.union([path, z.array(path)]).optional(),
  testbench: z.union([path, z.array(path).min(1)]).optional(),
  testCommand: path.optional(),
  simulator: z.enum(SIMULATOR_NAMES).optional(),
  instance: path.optional(),
  plusargs: z.array(path).optional(),
  failOn: z.string().optional(),
  benchTimeout: z.number().positive().optional(),
  target: path.optional(),
  coresRoot: z.array(path).optional(),
  boards: z.array(path).min(1).optional(),
  run: z.boolean().optional(),
  ...settings,
  area: z.union([z.boolean(), z.strictObject({ params: z.record(z.string(), value), pcf: path }).partial()]).optional(),
});

const boardSchema = z.strictObject({
  board: path,
  baud: z.int().positive().optional(),
  clock,
  port: path.optional(),
  programmer: path.optional(),
  program: z.boolean().optional(),
  timeout: z.number().positive().optional(),
});

export const suiteSchema = z.strictObject({
  formatVersion: z.literal(1).optional(),
  name: path.optional(),
  specs: z.array(z.union([path, entrySchema])).min(1),
  boards: z
    .array(z.union([path, boardSchema]))
    .min(1)
    .optional(),
  toolchain: z.enum(TOOLCHAINS).optional(),
  retries: z.int().min(0).max(10).default(2),
  ...settings,
});

export type SuiteFile = z.infer<typeof suiteSchema>;
export type Entry = z.infer<typeof entrySchema>;
export type BoardEntry = z.infer<typeof boardSchema>;
