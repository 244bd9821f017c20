import { DesignError } from '../../common/errors.js';
import { formatValue, maskOf, opName, extractPort } from '../../vectors/ports.js';
import type { CycleRecord } from '../../vectors/trace.js';
import { refuseIfInDoubt, type Expectation, type Stimulus } from '../../vectors/vector.js';
import type { Controller } from '../spec/model.js';
import type { SpecPorts } from '../spec/ports.js';
import { Simulator } from './simulator.js';

/**
 * The reference's trace, batch by batch. A hazard ends it with a `DesignError`, after the cycles before it. So does a
 * value that is not as the vectors expect, but only once the whole trace is out.
 */
export async function* referenceTrace(controller: Controller, stimulus: Stimulus): AsyncGenerator<CycleRecord[]> {
  const simulator = new Simulator(controller);
  let cycle = 0;
  let disagreement: DesignError | undefined;
  for await (const vectors of stimulus) {
    const records: CycleRecord[] = [];
    try {
      for (const { first, inputs, rst, en, expected } of vectors) {
        if (first) simulator.reset();
        const { rows } = simulator;
        const record = { cycle: first ? 0 : cycle, inputs, rst, en, rows, expected: simulator.step(inputs, rst, en) };
        records.push(record);
        disagreement ??= expected && compare(controller.spec, record, expected);
        cycle = record.cycle + 1;
      }
    } finally {
      yield records;
    }
  }
  if (disagreement) throw disagreement;
}

function compare({ resources }: SpecPorts, record: CycleRecord, file: Expectation): DesignError | undefined {
  const wrong = (record.expected ^ file.value) & file.mask;
  const resource = wrong === 0n ? undefined : resources.find((each) => (wrong & maskOf(each)) !== 0n);
  if (!resource) return undefined;
  const [wanted, given] = [record.expected ^ wrong, record.expected]
    .map((word) => extractPort(resource, word))
    .map((value) => formatValue(value, opName(resource, value)));
  const difference = `the file expects ${resource.name} to be ${wanted}, and the spec gives ${given}`;
  refuseIfInDoubt(file, difference);
  return new DesignError(`mismatch in cycle ${record.cycle}: ${difference}.`, file.at);
}
