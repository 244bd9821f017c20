import { InputError } from '../../common/errors.js';
import { specReference } from '../../controller/spec-reference.js';
import type { Ports } from '../../vectors/ports.js';
import type { Reference } from '../../vectors/reference.js';
import { rtlOf, type Subject } from '../build.js';
import { checkModel, fileReference, loadModel, modelReference } from './model.js';
import type { RunSettings } from './options.js';

/** What a subject is compared with, once its ports are known. A wrong choice is refused at once, before any build. */
export async function chooseReference(subject: Subject, options: RunSettings): Promise<(ports: Ports) => Reference> {
  const { model, vectors } = options;
  if (typeof subject !== 'string') {
    if (model !== undefined)
      throw new InputError('The spec is the reference. A model is for a Verilog file by itself.');
    return () => specReference(subject, { anyModule: rtlOf(subject, options).length > 0 });
  }
  if (model !== undefined) {
    const [loaded, file] = typeof model === 'string' ? [await loadModel(model), model] : [checkModel(model)];
    return (ports) => modelReference(loaded, ports, file);
  }
  if (vectors !== undefined) return fileReference;
  const remedy = 'Give --vectors with expected values, or --model, or a spec with this file as --rtl.';
  throw new InputError(`there is nothing to compare it with. ${remedy}`, { file: subject });
}
