// All that programs may depend on. Nothing else in the package is public.
export { area, check, generate, run, sim, type GenerateOptions, type RunOptions } from './api/commands.js';
export { defineSpec, type SpecDefinition } from './api/definition.js';
export type { Inputs } from './api/vectors.js';
export type { AreaOptions } from './area/measure.js';
export type { AreaReport } from './area/report.js';
export type { CheckReport } from './check/report.js';
export { DesignError, InputError, MtromError, RigError } from './errors.js';
export { formatRun } from './run/format.js';
export type { RunResult } from './run/result.js';
