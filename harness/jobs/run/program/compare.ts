import type { Target } from '../../../board/target.js';
import { formatPosition } from '../../../common/errors.js';
import { count } from '../../../common/progress.js';
import type { TaskOptions } from '../../../common/task.js';
import { decodeImages, wrongWords } from '../../../controller/calyx/data.js';
import { wordWidth } from '../../../controller/spec/ports.js';
import type { Reference } from '../../../vectors/reference.js';
import type { TraceFile } from '../../../vectors/trace.js';
import type { Findings, Mismatch } from '../result.js';
import { compareStream } from '../stream.js';
import { Cosimulator } from './cosimulator.js';
import type { ProgramPlan } from './plan.js';
import { Session } from './session.js';

/** Runs a program on the board. Its memories count only once every cycle was right, and it has finished. */
export async function compareProgram(
  base: Reference,
  target: Target,
  plan: ProgramPlan,
  traces: readonly TraceFile[],
  task: TaskOptions,
): Promise<Findings> {
  const { controller, program, expected, limit } = plan;
  const session = new Session(plan, await Cosimulator.load(plan, task), base.ports, wordWidth(controller.spec));
  const findings = await compareStream(session.reference(base), target, () => session.stimulus(), traces, task);
  // Loading the memories is no run of its own, though a reset ends it.
  if (findings.result !== 'pass')
    return { ...findings, mismatch: findings.mismatch && { ...findings.mismatch, run: 0 } };

  const { cycle, done, fault } = session.ending!;
  const failure = (problem: string, mismatch: Pick<Mismatch, 'resource' | 'expected' | 'actual' | 'at'>): Findings => ({
    result: 'mismatch',
    cycles: findings.cycles,
    problem,
    mismatch: { cycle, run: 0, ...mismatch, against: 'file', rows: [], window: [] },
  });
  if (!done && fault > 0) {
    const { message, at } = program.datapath.faults[fault - 1]!;
    const signal = { resource: program.datapath.fault.name, expected: '0', actual: `${fault}` };
    return failure(`${formatPosition(at)}: in cycle ${cycle}, ${message}.`, { ...signal, at: formatPosition(at) });
  }
  if (!done) {
    const problem = `The program was not done after ${count(limit, 'cycle')}. --cycles sets that limit.`;
    return failure(problem, { resource: program.outputs[0]!.name, expected: '1', actual: '0' });
  }

  const images = session.images();
  const compared = images.filter(({ memory }) => expected?.memories.has(memory.name));
  const results = {
    programCycles: cycle,
    expectedCycles: expected?.cycles,
    memories: decodeImages(images),
    wordsCompared: compared.reduce((sum, { words }) => sum + words.length, 0),
  };
  const wrong = expected ? wrongWords(images, expected) : [];
  if (wrong[0]) {
    const { memory, index, ...word } = wrong[0];
    const resource = memory + index.map((place) => `[${place}]`).join('');
    const others = wrong.length > 1 ? ` It is the first of ${count(wrong.length, 'wrong word')}.` : '';
    const problem = `${word.at}: ${resource} should be ${word.expected}, but the board gave ${word.actual}.${others}`;
    return { ...failure(problem, { resource, ...word }), ...results };
  }
  const unchecked = images.filter((image) => !compared.includes(image)).map(({ memory }) => memory.name);
  return { ...findings, ...results, ...(unchecked.length > 0 && { unchecked }) };
}
