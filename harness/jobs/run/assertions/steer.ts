import { setImmediate } from 'node:timers/promises';
import { NetlistTarget } from '../../../board/netlist-target.js';
import { BLOCK_CYCLES } from '../../../board/target.js';
import type { TaskOptions } from '../../../common/task.js';
import { addMonitor, listAllChecks, shellPorts } from '../../../fpga/checks/monitor.js';
import type { LoadedDut } from '../../../fpga/dut-circuit.js';
import { cycleShapeOf, outerPorts, type Dut } from '../../../fpga/dut.js';
import { buildCircuit } from '../../../fpga/ice40/build-circuit.js';
import { bitOf, widthOf } from '../../../vectors/ports.js';
import { drawInputs } from '../../../vectors/random.js';
import type { Reference } from '../../../vectors/reference.js';
import type { Stimulus, Vector } from '../../../vectors/vector.js';
import { refuseStarvation, startSteering } from './soak.js';

const BATCH = 4096;

/** A spec says that every input is legal, whatever its module assumes. */
export const isSteered = ({ kind }: Reference, dut: Dut): boolean =>
  kind !== 'spec' && listAllChecks(dut, 'assume').length > 0;

/** The very vectors that a soak with this seed applies. The host finds them on the netlist of the design and its monitor. */
export function steeredStimulus(loaded: LoadedDut, seed: number, cycles: number, task: TaskOptions): Stimulus {
  const { dut } = loaded;
  const width = widthOf(outerPorts(dut).inputs);
  return {
    shareAfter: (done) => done / cycles,
    async *[Symbol.asyncIterator]() {
      const { builder, inputs, design, monitor } = await addMonitor(dut, loaded, task);
      const outputs = [...design('inputs'), ...monitor('dut_step'), ...monitor('broken')];
      const target = await NetlistTarget.load({
        ...buildCircuit(builder.finish(inputs, { outputs })),
        cycle: cycleShapeOf(dut),
      });
      await startSteering(target, dut, seed);
      const draw = drawInputs(widthOf(shellPorts(dut).inputs), seed);
      let batch: Vector[] = [];
      for (let [applied, clocks, earlier, illegal] = [0, 1, 0, 0n]; applied < cycles; clocks++) {
        const word = target.clock({ inputs: draw() });
        if (bitOf(word, width)) batch.push({ first: applied++ === 0, inputs: BigInt.asUintN(width, word) });
        else illegal = word;
        if (batch.length === BATCH) {
          yield batch;
          batch = await setImmediate([]);
        }
        if (clocks % BLOCK_CYCLES > 0) continue;
        const blocking = listAllChecks(dut, 'assume').filter((_, index) => bitOf(illegal, width + 1 + index));
        refuseStarvation(applied - earlier, BLOCK_CYCLES, blocking);
        earlier = applied;
      }
      if (batch.length > 0) yield batch;
    },
  };
}
