import { InputError } from '../../common/errors.js';
import { specReference } from '../../controller/spec-reference.js';
import type { Dut } from '../../fpga/dut.js';
import type { Ports } from '../../vectors/ports.js';
import type { Prediction, Reference } from '../../vectors/reference.js';
import { datapathOf, programIn, rtlOf, type Subject } from '../build.js';
import { closedLoopReference } from './closed-loop.js';
import type { ModelRunner } from './model-runner.js';
import type { RunSettings } from './options.js';

const NO_PREDICTION: Prediction = { outputs: 0n, mask: 0n, rows: [] };

/** What a subject is compared with, once its DUT is known. A wrong choice is refused at once, before any build. */
export function chooseReference(
  subject: Subject,
  options: Omit<RunSettings, 'model'>,
  model: ModelRunner | undefined,
): (dut: Dut) => Reference {
  const isLoop = datapathOf(options).length > 0 || programIn(subject) !== undefined;
  if (typeof subject !== 'string' && !isLoop) {
    if (model)
      throw new InputError('The spec is the reference. A model is for a datapath, or a Verilog file by itself.');
    return () => specReference(subject, { anyModule: rtlOf(subject, options).length > 0 });
  }
  const ofModule = (ports: Ports): Reference => model?.makeReference(ports) ?? fileReference(ports);
  if (typeof subject !== 'string') {
    return ({ datapath }) => closedLoopReference(specReference(subject), datapath!, ofModule);
  }
  if (model || options.vectors !== undefined) return ({ ports }) => ofModule(ports);
  const remedy = 'Give --vectors with expected values, or --model, or a spec with this file as --rtl.';
  throw new InputError(`there is nothing to compare it with. ${remedy}`, { file: subject });
}

/** For a module that has only the expected values of its vectors to answer to. */
function fileReference(ports: Ports): Reference {
  return {
    kind: 'file',
    ports,
    rows: [],
    predict: (vectors) => vectors.map(() => NO_PREDICTION),
    defaultStimulus: () => [],
  };
}
