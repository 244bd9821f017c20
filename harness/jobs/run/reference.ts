import { InputError } from '../../common/errors.js';
import { specReference } from '../../controller/spec-reference.js';
import type { Dut } from '../../fpga/dut.js';
import type { Ports } from '../../vectors/ports.js';
import type { Reference } from '../../vectors/reference.js';
import { datapathOf, programIn, rtlOf, type Subject } from '../build.js';
import { closedLoopReference } from './closed-loop.js';
import { checkModel, fileReference, loadModel, modelReference } from './model.js';
import type { RunSettings } from './options.js';

/** What a subject is compared with, once its DUT is known. A wrong choice is refused at once, before any build. */
export async function chooseReference(subject: Subject, options: RunSettings): Promise<(dut: Dut) => Reference> {
  const { model, vectors } = options;
  const isLoop = datapathOf(options).length > 0 || programIn(subject) !== undefined;
  if (typeof subject !== 'string' && !isLoop) {
    if (model !== undefined)
      throw new InputError('The spec is the reference. A model is for a datapath, or a Verilog file by itself.');
    return () => specReference(subject, { anyModule: rtlOf(subject, options).length > 0 });
  }
  const [loaded, file] =
    typeof model === 'string' ? [await loadModel(model), model] : [model === undefined ? model : checkModel(model)];
  const ofModule = (ports: Ports): Reference => (loaded ? modelReference(loaded, ports, file) : fileReference(ports));
  if (typeof subject !== 'string') {
    return ({ datapath }) => closedLoopReference(specReference(subject), datapath!, ofModule);
  }
  if (loaded || vectors !== undefined) return ({ ports }) => ofModule(ports);
  const remedy = 'Give --vectors with expected values, or --model, or a spec with this file as --rtl.';
  throw new InputError(`there is nothing to compare it with. ${remedy}`, { file: subject });
}
