// All that programs may depend on. Nothing else in the package is public.
export { area, check, generate, prove, run, sim, type GenerateOptions, type RunOptions } from './api/commands.js';
export { defineSpec, type SpecDefinition } from './api/definition.js';
export { open, type BoardDriver, type OpenOptions } from './api/driver.js';
export type { Inputs } from './api/vectors.js';
export type { AreaOptions } from './jobs/area/measure.js';
export type { AreaReport } from './jobs/area/report.js';
export type { CheckReport } from './controller/check/report.js';
export { DesignError, InputError, MtromError, RigError } from './common/errors.js';
export type { Model } from './jobs/run/model.js';
export type { ProveOptions, ProveResult } from './jobs/prove/prove.js';
export { formatRun } from './jobs/run/format.js';
export type { RunResult } from './jobs/run/result.js';
