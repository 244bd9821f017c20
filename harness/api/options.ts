import * as z from 'zod';
import { SIMULATOR_NAMES } from '../bench/options.js';
import { validate } from '../common/text/document.js';
import { ARCHS } from '../controller/arch/names.js';
import { TOOLCHAINS } from '../fpga/ice40/toolchain.js';

const [text, number, flag] = [z.string(), z.number(), z.boolean()];

/** What the command line's parser checks of its flags. Other keys are let through. */
const optionsSchema = z
  .looseObject({
    arch: z.enum(ARCHS),
    archs: z.array(z.enum(ARCHS)),
    toolchain: z.enum(TOOLCHAINS),
    seeds: z.int().min(1),
    placeSeed: z
      .int()
      .min(1)
      .max(2 ** 31 - 1),
    board: text,
    top: text,
    port: text,
    programmer: text,
    trace: text,
    vcd: text,
    witness: text,
    baud: number,
    cycles: number,
    seed: number,
    duration: number,
    timeout: number,
    budget: number,
    partition: flag,
    soak: flag,
    program: flag,
    prove: flag,
    cause: flag,
    dsp: flag,
    spram: flag,
    rtl: z.union([text, z.array(text)]),
    include: z.array(text),
    map: z.record(text, text),
    params: z.record(text, z.union([text, number, z.bigint()])),
    defines: z.record(text, z.union([text, number])),
    library: text,
    data: text,
    expect: text,
    pcf: text,
    datapath: z.union([text, z.array(text)]),
    testbench: z.union([text, z.array(text)]),
    testCommand: text,
    simulator: z.enum(SIMULATOR_NAMES),
    instance: text,
    plusargs: z.array(text),
    failOn: text,
    benchTimeout: number,
    target: text,
    coresRoot: z.array(text),
    clock: z.union([number.positive(), z.literal('max')]),
    vectors: z.union([text, z.array(z.unknown())]),
  })
  .partial();

/** A program in JavaScript has no compiler to check its options. */
export function checkOptions(options: unknown): void {
  validate({ value: options, at: () => ({ file: 'options' }) }, optionsSchema);
}
