// Designs on the netlist target, which needs a synthesis and no bitstream.
import { runOn, type RunOptions } from '../../harness/api/commands.js';
import { NetlistTarget } from '../../harness/board/netlist-target.js';
import { synthesiseCircuit } from '../../harness/fpga/dut-circuit.js';
import { makeWholeDut } from '../../harness/jobs/build.js';
import { loadDesign } from '../../harness/jobs/design.js';
import { onNetlist } from '../../harness/jobs/run/run.js';

/** The package's `run`, on the netlist. It looks for the cause of a mismatch only if asked. */
export const runOnNetlist = (spec: Parameters<typeof runOn>[1], options: RunOptions = {}) =>
  runOn(onNetlist, spec, { cause: false, ...options });

export async function loadDut(source, options = {}, task = {}) {
  return makeWholeDut(await loadDesign(source, options, task), options, task);
}

export const loadCircuit = async (source, options = {}) => synthesiseCircuit(await loadDut(source, options), options);

export const openNetlist = async (source, options = {}) => NetlistTarget.load(await loadCircuit(source, options));
