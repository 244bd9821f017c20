// Finds why a run had a mismatch. Four things should agree: the board, its netlist, the source as Yosys reads it, and
// the source in a simulator. The first two neighbours that differ give the stage, and a trace between them the signal.

import { statSync } from 'node:fs';
import { NetlistTarget } from '../../../board/netlist-target.js';
import { firstLine, messageOf } from '../../../common/errors.js';
import type { TaskOptions } from '../../../common/task.js';
import { isAboutSource } from '../../../common/warnings.js';
import { partsOf } from '../../../fpga/closed-loop.js';
import { synthesiseCircuit } from '../../../fpga/dut-circuit.js';
import { loadNetlistCircuit, loadSourceCircuit, type NamedCircuit, type Signal } from '../../../fpga/inside/signals.js';
import { Scratch } from '../../../fpga/tools/cache.js';
import { isUserModule } from '../../../fpga/user/load.js';
import { vectorFilePath } from '../../../vectors/vcd/file-name.js';
import type { Vector } from '../../../vectors/vector.js';
import type { Plan } from '../plan.js';
import type { Cause, Verdict } from '../result.js';
import { type Failed, listCycles } from './course.js';
import {
  type ActualSide,
  describeFeeds,
  describeOrigin,
  explainOrigin,
  findOrigin,
  listHabits,
  listUnseen,
  MAX_HABITS,
} from './describe.js';
import { formatHabit, Habits } from './habits.js';
import { canSimulate, simulateSource } from './simulate-source.js';
import { compareWithNetlist, type Trace, traceSource } from './trace.js';

const SECONDS = 60;
/** Icarus is not asked past so many cycles times gates, which take it a few seconds. */
const MAX_SIMULATED_WORK = 3e8;
const MAX_WORDS_DUMPED = 4096;

export interface CauseOptions extends TaskOptions, Pick<Failed, 'reference' | 'loaded'> {
  readonly plan: Plan;
  /** The run's own, of which the cause keeps those that can concern the wrong output. */
  readonly warnings: readonly string[];
}

/** Gives the verdict with the cause of its mismatch, if it has one. Nothing that goes wrong here changes the rest. */
export async function withCause(verdict: Verdict, options: CauseOptions): Promise<Verdict> {
  const [{ mismatch }, { plan }] = [verdict, options];
  if (!mismatch?.window.length || plan.kind === 'program') return verdict;
  options.onProgress?.('Replaying the mismatch on the host, to find its cause');
  const [timeout, ended] = [AbortSignal.timeout(1000 * SECONDS), new AbortController()];
  const signal = AbortSignal.any([timeout, ended.signal, ...(options.signal ? [options.signal] : [])]);
  const search = new Search({ ...options, plan, mismatch, signal, deadline: performance.now() + 1000 * SECONDS });
  try {
    await search.run(options.warnings.filter(isAboutSource));
  } catch (error) {
    const incomplete = timeout.aborted ? `it had only ${SECONDS} s` : firstLine(messageOf(error)).replace(/\.$/, '');
    search.cause = { ...search.cause, incomplete };
  } finally {
    ended.abort();
  }
  return search.cause ? { ...verdict, mismatch: { ...mismatch, cause: search.cause } } : verdict;
}

/** A simulator's `if` takes x for 0. If an x just before the origin explains it that way, the x is the origin. */
async function lookBehindUnknowns(trace: Trace): Promise<Trace> {
  const origin = findOrigin(trace);
  const unknown = origin
    ? trace.tracer.firstOrigins.get(origin.signal)!.unknown.filter((each) => trace.compared.has(each))
    : [];
  if (unknown.length === 0) return trace;
  const deeper = await trace.again(unknown);
  return unknown.includes(findOrigin(deeper)?.signal ?? -1) ? deeper : trace;
}

class Search {
  /** What is known so far. */
  cause: Cause | undefined;
  private readonly wrongBits: bigint;
  /** The wrong output's word as the board gave it, in its place among the outputs. */
  private readonly boardBits: bigint;
  private readonly habits: Habits;

  constructor(private readonly failed: Failed) {
    const { reference, mismatch, loaded } = failed;
    const offset = BigInt(reference.ports.outputs.find(({ name }) => name === mismatch.resource)!.offset);
    this.boardBits = BigInt(mismatch.actual) << offset;
    this.wrongBits = this.boardBits ^ (BigInt(mismatch.expected) << offset);
    this.habits = new Habits(loaded.dut);
  }

  async run(warnings: readonly string[]): Promise<void> {
    const { failed, wrongBits, habits } = this;
    const { plan, loaded, signal } = failed;
    if (plan.kind === 'vectors' && !statSync(vectorFilePath(plan.file)).isFile())
      throw new Error('a pipe cannot be read again');
    const isBench = plan.kind === 'vectors' && plan.bench !== undefined;
    const loading = partsOf(loaded.dut).some(isUserModule) ? loadSourceCircuit(loaded, { signal }) : undefined;
    loading?.catch(() => undefined);
    const { outputs, last } = await this.replayNetlist();
    if (!this.isAsOnBoard(outputs)) return void (this.cause = { stage: 'board' });
    // The run has blamed the design since no reading of the dump lasts. This difference may still be the dump's.
    const doubt = last.expected?.doubt?.(1);
    if (doubt)
      throw new Error(`${doubt.cause}, which explains this difference, though not a later one. ${doubt.remedy}`);
    if (isBench && failed.mismatch.against === 'file') this.cause = { stage: 'synthesis' };
    const source = await loading;
    if (!source) return;

    let trace = await traceSource(failed, source, wrongBits);
    const cone = trace.cone.map((index) => source.signals[index]!);
    this.cause = { ...this.cause, warnings: warnings.filter((each) => habits.canConcern(each, cone, source.signals)) };
    if (!this.isAsOnBoard(trace.replay.outputs)) {
      this.cause = { ...this.cause, stage: 'synthesis' };
      const netlist = compareWithNetlist(await loadNetlistCircuit(loaded, source, { signal }));
      return this.conclude('synthesis', await traceSource(failed, source, wrongBits, netlist), 'other');
    }

    const isKnown = this.cause.stage === 'synthesis';
    if (isKnown) trace = await lookBehindUnknowns(trace);
    const origin = findOrigin(trace);
    const unseen = origin ? listUnseen(trace, origin) : [];
    this.conclude(isKnown ? 'synthesis' : undefined, trace);
    if (isKnown && origin && unseen.length === 0) return;
    const simulated = await this.simulate(source, cone);
    if (simulated === 'agrees') this.conclude(isKnown ? 'synthesis' : 'design', trace);
    else if (simulated) this.conclude('synthesis', simulated);
    else if (!isKnown) this.judgeByHabits(trace);
  }

  private isAsOnBoard(outputs: bigint): boolean {
    return ((outputs ^ this.boardBits) & this.wrongBits) === 0n;
  }

  private async replayNetlist(): Promise<{ outputs: bigint; last: Vector }> {
    const { loaded, signal } = this.failed;
    const target = await NetlistTarget.load(await synthesiseCircuit(loaded.dut, loaded, { signal }));
    let last: Vector | undefined;
    for await (const cycles of listCycles(this.failed)) {
      for (const [vector] of cycles) {
        target.prepare(vector);
        target.advance((last = vector));
      }
    }
    return { outputs: target.outputs, last: last! };
  }

  /** Gives a trace against Icarus, if the source gives other bits there. It may have nothing to say. */
  private async simulate(source: NamedCircuit, cone: readonly Signal[]): Promise<Trace | 'agrees' | undefined> {
    const { failed, wrongBits } = this;
    const { dut } = failed.loaded;
    if (!isUserModule(dut) || !canSimulate(dut) || failed.mismatch.cycle * source.luts.size > MAX_SIMULATED_WORK)
      return undefined;
    const words = cone.filter(({ name }) => /^[\w.[\]]+\]$/.test(name) && !name.includes('genblk'));
    await using scratch = new Scratch();
    try {
      const read = await simulateSource(
        failed,
        dut,
        words.length > MAX_WORDS_DUMPED ? [] : words,
        await scratch.open(),
      );
      let expected: Vector['expected'];
      for await (const vector of read({ signals: [] })) expected = vector.expected;
      if (!expected || ((expected.value ^ this.boardBits) & expected.mask & wrongBits) === 0n) return 'agrees';
      const trace = await traceSource(failed, source, wrongBits, (request) => {
        const vectors = read(request);
        return async () => ((await vectors.next()).value as Vector | undefined)?.inner;
      });
      return await lookBehindUnknowns(trace);
    } catch {
      // Icarus may be missing, or may not read this SystemVerilog.
      failed.signal?.throwIfAborted();
      return undefined;
    }
  }

  /** With no simulator, the design is blamed only if nothing before the wrong output is known to simulate differently. */
  private judgeByHabits(trace: Trace): void {
    const { habits } = this;
    const suspects =
      findOrigin(trace) && this.cause?.signal
        ? explainOrigin(trace, 'own', habits)
        : trace.cone.flatMap((signal) => listHabits(trace, habits, signal));
    const likely = suspects.filter(({ isOftenHarmless }) => !isOftenHarmless).map(formatHabit);
    const found: Cause =
      likely.length > 0
        ? { habits: [...new Set(likely)].slice(0, MAX_HABITS) }
        : { stage: 'design', unsimulated: true };
    this.cause = { ...this.cause, ...found };
  }

  private conclude(stage: Cause['stage'], trace: Trace, actualSide: ActualSide = 'own'): void {
    const { habits, failed } = this;
    const origin = describeOrigin(trace, actualSide, habits, failed.mismatch.run);
    const found = stage === 'synthesis' ? explainOrigin(trace, actualSide, habits).map(formatHabit) : [];
    const rest = { ...(found.length > 0 && { habits: found }), warnings: this.cause?.warnings };
    this.cause = { stage, ...(origin ?? { feeds: describeFeeds(trace) }), ...rest };
  }
}
