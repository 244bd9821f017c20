import { Coverage } from '../../controller/coverage/coverage.js';
import { InputError } from '../../common/errors.js';
import type { Link } from '../../board/link/link.js';
import { stepBoard } from '../../board/link/steps.js';
import { Simulator } from '../../controller/reference/simulator.js';
import type { Controller } from '../../controller/spec/model.js';
import type { Stimulus } from '../../vectors/vector.js';
import type { TaskOptions } from '../../common/task.js';
import type { TraceFile } from '../../vectors/trace.js';
import { Comparison } from './comparison.js';
import { faultOf } from './fault.js';
import { progressOf } from './progress.js';
import type { Findings } from './result.js';

/** Streams vectors to the board and compares every cycle. It stops at a mismatch, unless it has traces to finish. */
export async function compareStream(
  controller: Controller,
  link: Link,
  stimulus: Stimulus,
  traces: readonly TraceFile[],
  task: TaskOptions,
): Promise<Findings> {
  const reference = new Simulator(controller);
  const coverage = new Coverage(controller);
  const comparison = new Comparison(controller.spec);
  const progress = progressOf(task, 'Streamed');
  let cycle = 0;
  let streamed = 0;

  const error = await faultOf(async () => {
    for await (const { vectors, words } of stepBoard(link, controller.spec, stimulus)) {
      const records = vectors.map((vector, index) => {
        if (vector.first) {
          reference.reset();
          cycle = 0;
        }
        if (vector.rst || vector.en === false) {
          throw new InputError(
            `Cycle ${cycle} drives rst or en, which only \`mtrom sim\` can. For a reset, start a new run.`,
          );
        }
        if (!comparison.failed) coverage.observe(vector);
        const { inputs } = vector;
        const { rows } = reference;
        const expected = reference.step(inputs);
        return comparison.add({ cycle: cycle++, inputs, rows, expected, actual: words[index]! }, vector.expected);
      });
      for (const trace of traces) await trace.write(records);
      if (comparison.complete && traces.length === 0) return;
      progress((streamed += records.length));
    }
  }, task);

  const { cycles, mismatch } = comparison;
  const result = mismatch ? 'mismatch' : error === undefined ? 'pass' : 'error';
  return { result, cycles, mismatch, error, coverage: coverage.report() };
}
