import { InputError } from '../../common/errors.js';
import { specReference } from '../../controller/spec-reference.js';
import { listAllChecks } from '../../fpga/checks/monitor.js';
import type { Dut } from '../../fpga/dut.js';
import { isUserModule } from '../../fpga/user/load.js';
import { biasedStimulus, DEFAULT_CYCLES } from '../../vectors/biased.js';
import type { Ports } from '../../vectors/ports.js';
import type { Prediction, Reference } from '../../vectors/reference.js';
import type { Design } from '../design.js';
import { checkBench } from './bench.js';
import { closedLoopReference } from './closed-loop.js';
import type { ModelRunner } from './model-runner.js';
import { NO_SOAK_IN_LOOP, type RunSettings } from './options.js';

const NO_PREDICTION: Prediction = { outputs: 0n, mask: 0n, rows: [] };

/** Refuses the stimuli and the references that do not go with a design, before anything is built. */
export function checkReference(design: Design, settings: RunSettings): void {
  const { kind } = design;
  const { model, vectors, data, expect, soak, duration } = settings;
  checkBench(design, settings);
  const refuse = (message: string): never => {
    throw new InputError(message);
  };
  if (kind !== 'program' && (data ?? expect) !== undefined)
    refuse('--data and --expect are for a Calyx program, whose file ends in .futil.');
  switch (kind) {
    case 'spec':
    case 'spec with module':
      if (model !== undefined)
        refuse('The spec is the reference. A model is for a datapath, or a Verilog file by itself.');
      break;
    case 'spec with datapath':
      if (soak || duration) refuse(NO_SOAK_IN_LOOP);
      break;
    case 'module':
      break;
    case 'program':
      for (const [flag, value] of Object.entries({ vectors, model, soak, duration })) {
        if (value !== undefined && value !== false)
          refuse(`A Calyx program runs on its --data, so it does not go with --${flag}.`);
      }
  }
}

/** Only a module that has been read shows whether it has assertions to answer to. */
export function checkHasReference({ kind, file }: Design, dut: Dut, { model, vectors }: RunSettings): void {
  if (kind !== 'module' || (model ?? vectors) !== undefined || listAllChecks(dut, 'assert').length > 0) return;
  const remedy = 'Give --testbench, or --vectors with expected values, or --model, or a spec with this file as --rtl.';
  const hidden =
    isUserModule(dut) && dut.files.some(({ text }) => /`ifdef\s+FORMAL\b/.test(text)) && !dut.options.defines?.FORMAL;
  const assertions = hidden ? 'Its assertions need --define FORMAL.' : 'Assertions in the module would do too.';
  throw new InputError(`there is nothing to compare it with. ${remedy} ${assertions}`, { file });
}

export function makeReference(design: Design, dut: Dut, model?: ModelRunner): Reference {
  const forModule = (ports: Ports): Reference => model?.makeReference(ports) ?? fileReference(ports);
  switch (design.kind) {
    case 'spec':
      return specReference(design.controller);
    case 'spec with module':
      return specReference(design.controller, { anyModule: true });
    case 'spec with datapath':
    case 'program':
      return closedLoopReference(specReference(design.controller), dut.datapath!, forModule);
    case 'module':
      return { ...forModule(dut.ports), hasAssertions: listAllChecks(dut, 'assert').length > 0 };
  }
}

/** For a module that has only its assertions, or the expected values of its vectors, to answer to. */
function fileReference(ports: Ports): Reference {
  const predict: Reference['predict'] = (vectors) => vectors.map(() => NO_PREDICTION);
  const resets = ports.controls?.some(({ control }) => control === 'rst') === true;
  const defaultStimulus: Reference['defaultStimulus'] = (seed) =>
    biasedStimulus(ports, seed, DEFAULT_CYCLES, { resets, stalls: false });
  return { kind: 'file', ports, rows: [], predict, defaultStimulus };
}
