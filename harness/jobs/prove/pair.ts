// Judges a spec's hazards with its datapath in the loop, by model checking the netlist of the two beside a monitor.
import type { TaskOptions } from '../../common/task.js';
import { fixedVerilog } from '../../controller/arch/fixed.js';
import { type Check, check, reportHazard } from '../../controller/check/check.js';
import { type Counterexample, tryStep } from '../../controller/check/explore.js';
import { makeMachine } from '../../controller/reference/simulator.js';
import { evaluate } from '../../controller/spec/condition.js';
import type { Controller, Spec } from '../../controller/spec/model.js';
import { portsOf } from '../../controller/spec/ports.js';
import { type DutCircuit, synthesiseCircuit } from '../../fpga/dut-circuit.js';
import { standardDut } from '../../fpga/dut.js';
import { AigSimulator } from '../../fpga/formal/aig-simulator.js';
import { Aig, AigTooLarge, type Literal } from '../../fpga/formal/aig.js';
import { addCircuit } from '../../fpga/formal/circuit-aig.js';
import { modelCheck } from '../../fpga/formal/model-check.js';
import type { ToolOptions } from '../../fpga/ice40/toolchain.js';
import { loadDatapath } from '../../fpga/user/load.js';
import type { ModuleOptions } from '../../fpga/user/options.js';
import type { Ports } from '../../vectors/ports.js';
import type { Vector } from '../../vectors/vector.js';
import { checkBudget, DEFAULT_BUDGET } from './budget.js';
import { HAZARD_MONITORS } from './hazard-monitors.js';
import { addFrameInputs, type MiterInputs, packFrame } from './miter.js';
import { simplify } from './witness.js';

export interface PairOptions extends ModuleOptions, ToolOptions {
  /** Seconds for the search with the datapath in the loop. */
  readonly budget?: number;
}

export interface PairCheck extends Check {
  /** With a hazard: the ports of the two together, and vectors for them that bring it about. */
  readonly witness?: { readonly ports: Ports; readonly vectors: readonly Vector[] };
}

/** A spec that is safe under all inputs needs no tool. */
export async function checkPair(
  spec: Spec,
  files: readonly string[],
  options: PairOptions,
  task: TaskOptions = {},
): Promise<PairCheck> {
  const { budget: seconds = DEFAULT_BUDGET, toolchain } = options;
  checkBudget(seconds);
  const alone = check(spec);
  if (alone.result === 'safe') return alone;

  const controller = { ...alone.controller, needsDatapath: alone.result === 'hazard' };
  // What there is to say of the datapath is said once, by the job that builds it.
  const datapath = await loadDatapath(files, options, portsOf(spec), { signal: task.signal });
  const dut = { ...standardDut(portsOf(spec), fixedVerilog(controller, 'multi')), datapath };
  const circuit = await synthesiseCircuit(dut, { toolchain }, { signal: task.signal });
  task.onProgress?.(
    `Checking ${spec.name} for hazards with ${datapath.ports.name} in the loop, for up to ${seconds} s`,
  );

  const warnings = spec.warnings ?? [];
  let reason = 'they are too large to search';
  for (const monitor of HAZARD_MONITORS) {
    const watched = buildWatchedPair(controller, circuit, datapath.whole, monitor);
    if (!watched) continue;
    const answer = await modelCheck(watched.aig, watched.alarm, { seconds, toolchain }, task);
    if (answer.result === 'never') return { result: 'safe', controller: { ...controller, proven: true }, warnings };
    if (answer.result === 'unknown') {
      reason = answer.reason;
      break;
    }
    const cycles = simplify({ aig: watched.aig, differs: watched.alarm }, answer.frames);
    const met = replay(controller, watched, cycles);
    if (!met) continue;
    const vectors = cycles.slice(0, met.witness.length).map((cycle, index) => ({ first: index === 0, ...cycle }));
    const hazard = reportHazard(controller, met);
    const message = `${hazard.message} ${datapath.ports.name} does not prevent it.`;
    const witness = { ports: datapath.whole, vectors };
    return { result: 'hazard', controller, hazard: { ...hazard, message }, warnings, witness };
  }
  const risk = alone.hazard
    ? `by itself the spec has a hazard (${alone.hazard.kind}), and`
    : 'no hazard was found, but';
  const unproven =
    `${spec.file}: unproven: ${risk} with ${datapath.ports.name} in the loop there is no proof: ${reason}. ` +
    'A run watches for hazards in every cycle.';
  return { result: 'unproven', controller, warnings: [...warnings, unproven] };
}

interface WatchedPair {
  readonly aig: Aig;
  readonly alarm: Literal;
  /** The controller's inputs, whether stimulus or the datapath gives them. */
  readonly status: readonly Literal[];
}

function buildWatchedPair(
  controller: Controller,
  circuit: DutCircuit,
  whole: Ports,
  monitor: (typeof HAZARD_MONITORS)[number],
): WatchedPair | undefined {
  try {
    const aig = new Aig();
    const frame = addFrameInputs(aig, circuit);
    const outputs = addCircuit(aig, circuit, frame);
    const status = controller.spec.inputs.flatMap(({ name }) => {
      const port = [...whole.inputs, ...whole.outputs].find((each) => each.name === name)!;
      return (whole.inputs.includes(port) ? frame.inputs : outputs).slice(port.offset, port.offset + port.width);
    });
    const alarm = monitor(aig, controller, { ...frame, inputs: status });
    return alarm === undefined ? undefined : { aig, alarm: aig.and(frame.started, alarm), status };
  } catch (error) {
    if (error instanceof AigTooLarge) return undefined;
    throw error;
  }
}

/** Only a hazard that the interpreter meets is one. */
function replay(
  controller: Controller,
  { aig, status }: WatchedPair,
  cycles: readonly MiterInputs[],
): Counterexample | undefined {
  const [machine, netlist] = [makeMachine(controller), new AigSimulator(aig, status)];
  const witness: bigint[] = [];
  let state = machine.initial;
  netlist.step(0n);
  for (const cycle of cycles) {
    netlist.step(packFrame(cycle));
    const inputs = netlist.word(status);
    witness.push(inputs);
    const { next, hazard } = tryStep(machine, state, (condition) => evaluate(condition, inputs));
    if (hazard) return { hazard, witness };
    state = cycle.rst ? machine.initial : cycle.en ? next : state;
  }
  return undefined;
}
