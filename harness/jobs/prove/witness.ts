// Makes a model checker's counterexample fit for people, and confirms it.
import { Simulator } from '../../controller/reference/simulator.js';
import type { Controller } from '../../controller/spec/model.js';
import { AigSimulator } from '../../fpga/formal/aig-simulator.js';
import { extractPort } from '../../vectors/ports.js';
import { unpackFrame, packFrame, type MiterInputs, type Miter } from './miter.js';

/** How many gates may be simulated to simplify one witness. */
const MAX_WORK = 5e7;

/** The first in a witness. The values are in decimal. */
export interface Difference {
  readonly cycle: number;
  readonly resource: string;
  readonly expected: string;
  readonly actual: string;
}

/** The cycles of a counterexample, less the resets, stalls, high inputs and whole cycles that it does not need. */
export function simplify({ aig, differs }: Pick<Miter, 'aig' | 'differs'>, frames: readonly bigint[]): MiterInputs[] {
  const simulator = new AigSimulator(aig, [differs]);
  let cycles = frames.slice(1).map(unpackFrame);
  let work = 0;
  const attempt = (at: number, change: (cycle: MiterInputs) => MiterInputs[]): boolean => {
    if (at >= cycles.length || (work += cycles.length * aig.size) > MAX_WORK) return false;
    const candidate = cycles.toSpliced(at, 1, ...change(cycles[at]!));
    simulator.restart();
    simulator.step(0n);
    const last = candidate.findIndex((cycle) => {
      simulator.step(packFrame(cycle));
      return simulator.lanes(differs) !== 0;
    });
    if (last >= 0) cycles = candidate.slice(0, last + 1);
    return last >= 0;
  };

  for (let at = 0; at < cycles.length; at++) {
    if (cycles[at]!.rst || !cycles[at]!.en) attempt(at, (cycle) => [{ ...cycle, rst: false, en: true }]);
    if (cycles[at]?.rst) attempt(at, (cycle) => [{ ...cycle, rst: false }]);
    if (cycles[at]?.rst && !cycles[at]!.en) attempt(at, (cycle) => [{ ...cycle, en: true }]);
  }
  for (let at = 0; at < cycles.length;) if (!attempt(at, () => [])) at++;
  for (let at = 0; at < cycles.length; at++) {
    for (let bit = 1n; bit <= (cycles[at]?.inputs ?? 0n); bit <<= 1n) {
      if (cycles[at]!.inputs & bit) attempt(at, (cycle) => [{ ...cycle, inputs: cycle.inputs ^ bit }]);
    }
  }
  return cycles;
}

/** Replays a witness on the netlist and on the reference simulator, which knows nothing of the token graph. */
export function confirm(
  controller: Controller,
  miter: Miter,
  cycles: readonly MiterInputs[],
  anyModule: boolean,
): Difference {
  const reference = new Simulator(controller);
  const netlist = new AigSimulator(miter.aig, miter.actual);
  netlist.step(0n);
  for (const [cycle, { inputs, rst, en }] of cycles.entries()) {
    netlist.step(packFrame({ inputs, rst, en }));
    const [expected, actual] = [reference.step(inputs, rst, en), netlist.word(miter.actual)];
    if (anyModule && (rst || !en)) continue;
    const port = controller.spec.resources.find((each) => extractPort(each, expected) !== extractPort(each, actual));
    if (!port) continue;
    const show = (word: bigint): string => `${extractPort(port, word)}`;
    return { cycle, resource: port.name, expected: show(expected), actual: show(actual) };
  }
  throw new Error(`The reference simulator does not confirm a counterexample of ${cycles.length} cycles.`);
}
