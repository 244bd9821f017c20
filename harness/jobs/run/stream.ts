import type { Link } from '../../board/link/link.js';
import { stepBoard } from '../../board/link/steps.js';
import { InputError } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Reference } from '../../vectors/reference.js';
import type { TraceFile } from '../../vectors/trace.js';
import type { Stimulus } from '../../vectors/vector.js';
import { Comparison } from './comparison.js';
import { faultOf } from './fault.js';
import { progressOf } from './progress.js';
import type { Findings } from './result.js';

/** Streams vectors to the board and compares every cycle. It stops at a mismatch, unless it has traces to finish. */
export async function compareStream(
  reference: Reference,
  link: Link,
  stimulus: Stimulus,
  traces: readonly TraceFile[],
  task: TaskOptions,
): Promise<Findings> {
  const { ports } = reference;
  const coverage = reference.coverage?.();
  const comparison = new Comparison(ports);
  const progress = progressOf(task, 'Streamed');
  let cycle = 0;
  let streamed = 0;

  const error = await faultOf(async () => {
    for await (const { vectors, words } of stepBoard(link, ports, stimulus)) {
      const records = vectors.map((vector, index) => {
        if (vector.first) {
          reference.reset();
          cycle = 0;
        }
        if (!comparison.failed) coverage?.observe(vector);
        const { inputs, rst, en } = vector;
        const { outputs, mask, rows } = reference.step(vector);
        const record = { cycle: cycle++, inputs, rst, en, rows, expected: outputs, actual: words[index]! };
        return comparison.add(record, vector.expected, mask);
      });
      for (const trace of traces) await trace.write(records);
      if (comparison.complete && traces.length === 0) return;
      progress((streamed += records.length));
    }
  }, task);

  const { cycles, mismatch, unchecked } = comparison;
  if (mismatch || error !== undefined) {
    return { result: mismatch ? 'mismatch' : 'error', cycles, mismatch, error, coverage: coverage?.report() };
  }
  if (cycles === 0) throw new InputError('The stimulus has no cycles, so nothing was compared.');
  if (unchecked.length === ports.outputs.length) {
    throw new InputError(`No value was expected of any output of ${ports.name} in any cycle, so nothing was compared.`);
  }
  return { result: 'pass', cycles, ...(unchecked.length > 0 && { unchecked }), coverage: coverage?.report() };
}
