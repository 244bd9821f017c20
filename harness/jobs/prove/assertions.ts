// Proves a module's assertions under its assumptions, for all inputs after a first cycle of reset.

import { formatPosition, InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import { CHECK_CELL } from '../../fpga/checks/lowering.js';
import { linkChecks, listAllChecks } from '../../fpga/checks/monitor.js';
import { asSymbolic, readKind } from '../../fpga/checks/read.js';
import { cycleShapeOf, type Check } from '../../fpga/dut.js';
import { AigSimulator } from '../../fpga/formal/aig-simulator.js';
import { Aig, AigTooLarge, HIGH, LOW, MAX_AIG_NODES, not, type Literal } from '../../fpga/formal/aig.js';
import { addCircuit } from '../../fpga/formal/circuit-aig.js';
import { modelCheck } from '../../fpga/formal/model-check.js';
import { buildCircuit } from '../../fpga/ice40/build-circuit.js';
import { findToolchain, type ToolOptions } from '../../fpga/ice40/toolchain.js';
import { netOnPin } from '../../fpga/netlist.js';
import { readGates } from '../../fpga/undefined/elaborate.js';
import { driveInputs, SourceAig } from '../../fpga/undefined/source-aig.js';
import type { UserModule } from '../../fpga/user/load.js';
import { widthOf } from '../../vectors/ports.js';
import type { Proof } from './prove.js';

type Options = ToolOptions & { readonly seconds: number };

/** Assumptions that no run meets for so many cycles out of reset would make any assertion hold. */
const SHORTEST_RUN = 16;

/** One cycle's stimulus. `rst` and `en` are the first two inputs of the AIG. */
interface Frame {
  readonly aig: Aig;
  readonly hasStarted: Literal;
  readonly rst: Literal;
  readonly en: Literal;
  readonly inputs: Literal[];
}

/** A module with no reset or no enable has no such cycles. */
function openFrame({ wiring, ports }: UserModule): Frame {
  const aig = new Aig();
  const [resets, enables] = [aig.input(), aig.input()];
  const inputs = Array.from({ length: widthOf(ports.inputs) }, () => aig.input());
  const hasStarted = aig.flipFlop();
  aig.setNext(hasStarted, HIGH);
  return {
    aig,
    hasStarted,
    inputs,
    rst: wiring.rst ? aig.or(resets, not(hasStarted)) : LOW,
    en: wiring.en ? enables : HIGH,
  };
}

interface Judgement {
  /** High until an assumption is broken. */
  readonly isLegal: Literal;
  /** For each assertion: it fails while all is legal. */
  readonly failing: Literal[];
}

/** `nets` has for each check whether it is enabled and whether it holds. */
function judge({ aig }: Frame, kinds: readonly Check['kind'][], nets: readonly Literal[]): Judgement {
  const list = (wanted: Check['kind']): Literal[] =>
    kinds.flatMap((kind, index) => (kind === wanted ? aig.and(nets[2 * index]!, not(nets[2 * index + 1]!)) : []));
  const wasIllegal = aig.flipFlop();
  const isLegal = not(aig.any([wasIllegal, ...list('assume')]));
  aig.setNext(wasIllegal, not(isLegal));
  return { isLegal, failing: list('assert').map((fails) => aig.and(fails, isLegal)) };
}

export async function proveAssertions(module: UserModule, options: Options, task: TaskOptions): Promise<Proof> {
  const assertions = listAllChecks(module, 'assert');
  if (assertions.length === 0) {
    const remedy = 'Give --define FORMAL if they are behind that, or give a spec first and this module with --rtl.';
    throw new InputError(
      `a proof needs a spec or assertions, and it has none that can be checked. ${remedy}`,
      module.at,
    );
  }
  const { list, lostAssumptions, unchecked } = module.checks!;
  task.onProgress?.(`Proving the assertions of ${module.ports.name}, for up to ${options.seconds} s`);
  try {
    const frame = openFrame(module);
    const circuit = { ...buildCircuit(await linkChecks(module, options, task)), cycle: cycleShapeOf(module) };
    const nets = addCircuit(frame.aig, circuit, frame).slice(widthOf(module.ports.outputs));
    const { failing } = judge(
      frame,
      list.map(({ kind }) => kind),
      nets,
    );
    const answer = await modelCheck(frame.aig, frame.aig.any(failing), options, task);
    if (answer.result === 'unknown') return { result: 'unproven', reason: answer.reason };
    if (answer.result === 'reached') {
      if (lostAssumptions[0])
        return {
          result: 'unproven',
          reason: `the assumption at ${formatPosition(lostAssumptions[0])} cannot be applied, and an assertion fails without it`,
        };
      return {
        result: 'different',
        engine: answer.engine,
        ...describeFailure(frame, failing, assertions, answer.frames),
      };
    }
    const reason = unchecked[0]
      ? `the other assertions hold, but that at ${formatPosition(unchecked[0])} is not checked`
      : await findObstacle(module, options, task);
    return reason ? { result: 'unproven', reason } : { result: 'proven', engine: answer.engine };
  } catch (error) {
    if (!(error instanceof AigTooLarge)) throw error;
    return { result: 'unproven', reason: `the design takes more than ${MAX_AIG_NODES.toLocaleString('en')} gates` };
  }
}

function describeFailure(
  { aig, rst, en, inputs }: Frame,
  failing: readonly Literal[],
  assertions: readonly Check[],
  frames: readonly bigint[],
): Pick<Proof, 'cycle' | 'failure' | 'witness'> {
  const simulator = new AigSimulator(aig, [...failing, rst, en, ...inputs]);
  const witness: NonNullable<Proof['witness']> = [];
  for (const [cycle, frame] of frames.entries()) {
    simulator.step(frame);
    const [resets, enables] = [rst, en].map((literal) => simulator.word([literal]) === 1n);
    witness.push({ first: cycle === 0, rst: resets, en: enables, inputs: simulator.word(inputs) });
    const failed = assertions.find((_, index) => simulator.word([failing[index]!]) === 1n);
    const at = failed && formatPosition(failed.at);
    if (failed)
      return {
        cycle,
        witness,
        failure: { message: `${at}: the assertion fails in cycle ${cycle}: ${failed.text}`, at, cycle },
      };
  }
  throw new Error(`The netlist does not confirm a counterexample of ${frames.length} cycles.`);
}

/** The netlist has one value for all that the source leaves undefined or free. This asks the source, with any values. */
async function findObstacle(module: UserModule, options: Options, task: TaskOptions): Promise<string | undefined> {
  const gates = await readGates(asSymbolic(module.checks!.sources), await findToolchain(options.toolchain, task), task);
  const frame = openFrame(module);
  const { aig, hasStarted } = frame;
  const source = new SourceAig(aig, gates, () => aig.input());
  const initial = source.powerOn();
  const stored = new Map([...initial].map(([cell, bits]) => [cell, bits.map(() => aig.flipFlop())]));
  const present = new Map(
    [...initial].map(([cell, bits]) => [cell, bits.map((bit, at) => aig.mux(hasStarted, stored.get(cell)![at]!, bit))]),
  );

  const nets = driveInputs(gates, module.wiring, frame);
  const cells = Object.values(gates.cells).filter(({ type }) => type === CHECK_CELL);
  const { outputs, next } = source.step(
    present,
    nets,
    cells.flatMap((cell) => [netOnPin(cell, 'EN'), netOnPin(cell, 'A')]),
  );
  for (const [cell, bits] of next) bits.forEach((bit, at) => aig.setNext(stored.get(cell)![at]!, bit));

  const kinds = cells.map(readKind);
  const { isLegal, failing } = judge(frame, kinds, outputs);
  // In the first reset, a register has yet to get its value.
  const fails = aig.and(aig.any(failing), module.wiring.rst ? hasStarted : HIGH);
  const answer = await modelCheck(aig, fails, options, task);
  const values = 'other values of what the source leaves undefined or free';
  if (answer.result === 'reached') return `the assertions hold in the netlist, but one fails for ${values}`;
  if (answer.result === 'unknown')
    return `the assertions hold in the netlist, but for ${values} there was ${answer.reason}`;
  return kinds.includes('assume') ? findVacuity(module, frame, isLegal, options, task) : undefined;
}

async function findVacuity(
  module: UserModule,
  { aig, rst }: Frame,
  isLegal: Literal,
  options: Options,
  task: TaskOptions,
): Promise<string | undefined> {
  let hasRun = not(rst);
  for (let cycle = 1; cycle < SHORTEST_RUN; cycle++) {
    const hadRun = aig.flipFlop();
    aig.setNext(hadRun, hasRun);
    hasRun = aig.and(hadRun, not(rst));
  }
  const answer = await modelCheck(aig, aig.and(hasRun, isLegal), options, task);
  if (answer.result === 'reached') return undefined;
  const run = `run of ${SHORTEST_RUN} cycles${module.wiring.rst ? ' after a first cycle of reset' : ''}`;
  return answer.result === 'never'
    ? `the assumptions allow no ${run}, so any assertion might hold`
    : `the assertions hold, but on whether the assumptions allow a ${run} there was ${answer.reason}`;
}
