// Sequential equivalence checking of a design's netlist against its spec, for all inputs, stalls and resets.
import type { Failure } from '../../bench/outcome.js';
import type { TaskOptions } from '../../common/task.js';
import { writeOutput } from '../../common/text/write.js';
import type { Controller, Spec } from '../../controller/spec/model.js';
import { portsOf } from '../../controller/spec/ports.js';
import { synthesiseCircuit } from '../../fpga/dut-circuit.js';
import type { Dut } from '../../fpga/dut.js';
import { AigTooLarge, MAX_AIG_NODES } from '../../fpga/formal/aig.js';
import type { Engine } from '../../fpga/formal/answer.js';
import { modelCheck } from '../../fpga/formal/model-check.js';
import { findToolchain, type ToolOptions, type ToolVersions } from '../../fpga/ice40/toolchain.js';
import { findObstacleToProof } from '../../fpga/undefined/report.js';
import { isUserModule, type UserModule } from '../../fpga/user/load.js';
import { extractPort } from '../../vectors/ports.js';
import { formatTrace } from '../../vectors/trace.js';
import type { Vector } from '../../vectors/vector.js';
import { vectorCsv } from '../../vectors/write-csv.js';
import { makeDut, listInputFiles, type DutOptions } from '../build.js';
import { loadDesign, listRtl } from '../design.js';
import { proveAssertions } from './assertions.js';
import { DEFAULT_BUDGET, checkBudget } from './budget.js';
import { buildMiter, type Miter } from './miter.js';
import { confirm, simplify, type Difference } from './witness.js';

export interface Proof extends Partial<Difference> {
  readonly result: 'proven' | 'different' | 'unproven';
  /** What gave the answer. */
  readonly engine?: Engine;
  /** One run that ends with the difference. Every vector has `rst` and `en`. */
  readonly witness?: Vector[];
  /** The assertion that the witness breaks, in a proof of assertions. */
  readonly failure?: Failure;
  /** Why it is unproven. */
  readonly reason?: string;
}

export interface ProveOptions extends Omit<DutOptions, 'datapath'> {
  /** Seconds for the search. Synthesis does not count. */
  readonly budget?: number;
  /** If there is a difference, this CSV file gets the vectors that show it. */
  readonly witness?: string;
}

export interface ProveResult extends Omit<Proof, 'witness'> {
  readonly name: string;
  /** The user's files, or else the architecture that was generated. */
  readonly rtl?: readonly string[];
  readonly arch?: string;
  /** Set if the proof is of a module's own assertions, with no spec. */
  readonly ofAssertions?: true;
  readonly budget: number;
  readonly tools: ToolVersions;
  /** For each cycle: `rst`, `en` and the inputs by name, in decimal. */
  readonly witness?: readonly Record<string, string>[];
  readonly witnessFile?: string;
}

/** A user's outputs are its own affair in a cycle with `rst` high or `en` low. A datapath is left out. */
export async function proveDut(
  controller: Controller,
  dut: Dut,
  options: ToolOptions & { readonly seconds: number },
  task: TaskOptions = {},
): Promise<Proof> {
  const [{ seconds }, { name }, anyModule] = [options, dut.ports, isUserModule(dut)];
  checkBudget(seconds);
  if (controller.needsDatapath)
    return unproven('the spec has hazards without its datapath, and a proof leaves that out');
  const circuit = await synthesiseCircuit({ ...dut, datapath: undefined }, options, task);
  let miter: Miter;
  try {
    miter = buildMiter(controller, circuit, anyModule);
  } catch (error) {
    if (!(error instanceof AigTooLarge)) throw error;
    return unproven(`the design and its spec take more than ${MAX_AIG_NODES.toLocaleString('en')} gates`);
  }

  task.onProgress?.(`Proving ${name} equal to its spec, for up to ${seconds} s`);
  const answer = await modelCheck(miter.aig, miter.differs, options, task);
  if (answer.result === 'unknown') return unproven(answer.reason);
  const { engine } = answer;
  if (answer.result === 'never') {
    // After a hazard the spec means nothing, whatever its gates go on to do.
    if (!controller.proven)
      return unproven("it equals the spec's token graph, but the spec itself is not proven free of hazards");
    const obstacle = isUserModule(dut) && (await findObstacleToProof(dut, options, task));
    return obstacle ? unproven(obstacle) : { result: 'proven', engine };
  }
  const cycles = simplify(miter, answer.frames);
  const difference = confirm(controller, miter, cycles, anyModule);
  const witness = cycles.slice(0, difference.cycle + 1).map((cycle, index) => ({ first: index === 0, ...cycle }));
  return { result: 'different', engine, ...difference, witness };
}

/** Proves the user's module or else the generated controller equal to the spec, or with no spec the module's assertions. */
export async function proveDesign(
  source: string | Spec,
  options: ProveOptions = {},
  task: TaskOptions = {},
): Promise<ProveResult> {
  const { budget = DEFAULT_BUDGET, toolchain, arch = 'multi', witness: witnessFile } = options;
  checkBudget(budget);
  const design = await loadDesign(source, options, task);
  const [rtl, searching] = [listRtl(design), { toolchain, seconds: budget }];
  const dut = await makeDut(design, { ...options, checksAssertions: design.kind === 'module' }, task);
  const ports = design.kind === 'module' ? dut.ports : portsOf(design.controller.spec);
  const { witness, ...proof } =
    design.kind === 'module'
      ? await proveAssertions(dut as UserModule, searching, task)
      : await proveDut(design.controller, dut, searching, task);
  const { versions: tools } = await findToolchain(toolchain, task);
  const subject = {
    name: ports.name,
    ...(rtl.length > 0 ? { rtl } : { arch }),
    ...(design.kind === 'module' && { ofAssertions: true as const }),
  };
  const result = { ...proof, ...subject, budget, tools };
  if (!witness) return result;

  if (witnessFile !== undefined) {
    const inputFiles = [...listInputFiles(design, dut), options.board];
    await writeOutput(witnessFile, formatTrace(vectorCsv(ports), witness), inputFiles);
  }
  const byName = ({ rst, en, inputs }: Vector): Record<string, string> => ({
    rst: rst ? '1' : '0',
    en: en ? '1' : '0',
    ...Object.fromEntries(ports.inputs.map((port) => [port.name, `${extractPort(port, inputs)}`])),
  });
  return { ...result, witness: witness.map(byName), witnessFile };
}

const unproven = (reason: string): Proof => ({ result: 'unproven', reason });
