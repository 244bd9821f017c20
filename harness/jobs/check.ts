import type { TaskOptions } from '../common/task.js';
import { check } from '../controller/check/check.js';
import { loadControl } from '../controller/load.js';
import type { Spec } from '../controller/spec/model.js';
import type { DesignOptions } from './design.js';
import type { PairCheck, PairOptions } from './prove/pair.js';

export interface CheckOptions extends Omit<DesignOptions, 'rtl'>, PairOptions {}

/** Decides a spec's hazards, for all inputs or for those that its datapath can give. `files` are those that were read. */
export async function checkSource(
  source: string | Spec,
  options: CheckOptions,
  task?: TaskOptions,
): Promise<{ outcome: PairCheck; files: readonly string[] }> {
  if ([options.datapath ?? []].flat().length === 0) {
    const { spec, files } = await loadControl(source, options);
    return { outcome: check(spec), files };
  }
  // A spec by itself is checked without loading what reads Verilog.
  const { design, outcome } = await (await import('./design.js')).examineDesign(source, options, task);
  return { outcome: outcome!, files: [...design.files, ...design.project.sources] };
}
