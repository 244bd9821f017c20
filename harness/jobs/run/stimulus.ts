import { formatPosition } from '../../common/errors.js';
import { synthesiseCircuit } from '../../fpga/dut-circuit.js';
import { outerPorts } from '../../fpga/dut.js';
import { TernaryMachine } from '../../fpga/simulator/ternary-machine.js';
import { DEFAULT_CYCLES } from '../../vectors/biased.js';
import { withClockRatios } from '../../vectors/clock-ratios.js';
import { widthOf, type Ports } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';
import { readVectors } from '../../vectors/read.js';
import type { Reference } from '../../vectors/reference.js';
import { withStart } from '../../vectors/start.js';
import type { DumpOptions } from '../../vectors/vcd/read.js';
import { withExtent, type Stimulus } from '../../vectors/vector.js';
import { isSteered, steeredStimulus } from './assertions/steer.js';
import type { PlanOptions, StreamPlan, VectorsPlan } from './plan.js';

export function makeStimulus(reference: Reference, plan: StreamPlan, options: PlanOptions = {}): Stimulus {
  const { loaded } = options;
  // A module may have names of its own, which a vector file may use.
  const ports = loaded ? outerPorts(loaded.dut) : reference.ports;
  const loadMachine =
    loaded &&
    (async () => new TernaryMachine(await synthesiseCircuit(loaded.dut, loaded, options), reference.kind !== 'file'));
  if ((plan.kind === 'random' || plan.kind === 'directed') && loaded && isSteered(reference, loaded.dut))
    return steeredStimulus(loaded, plan.seed, plan.kind === 'random' ? plan.cycles : DEFAULT_CYCLES, options);
  switch (plan.kind) {
    case 'vectors':
      return withStart(
        readVectors(plan.file, ports, { ...options, loadMachine, ...describeOrigin(plan, ports) }),
        reference.kind,
        options,
      );
    case 'given': {
      const { stimulus } = plan;
      return withStart(typeof stimulus === 'function' ? stimulus(ports) : stimulus, reference.kind, options);
    }
    case 'random':
      return withClockRatios(randomStimulus(widthOf(ports.inputs), plan.seed, plan.cycles), ports, plan.seed);
    case 'directed':
      return withExtent([plan.proof?.witness ?? [], ...reference.defaultStimulus(plan.seed)]);
  }
}

/** What a bench sets inside the design is not in the stimulus, so a difference then says nothing of the design. */
function describeOrigin({ bench }: VectorsPlan, { inputs, controls = [] }: Ports): DumpOptions {
  const backdoor = bench?.backdoors.find(({ name }) => ![...inputs, ...controls].some((port) => port.name === name));
  const doubt = backdoor && {
    cause: `${formatPosition(backdoor.at)} sets ${backdoor.name} inside the design, which no board can be given`,
    remedy: 'Give it through a port, a parameter or a $readmemh in the design.',
  };
  return { origin: bench?.name, doubt, settlement: bench?.settlement };
}
