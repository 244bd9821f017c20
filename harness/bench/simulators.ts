import which from 'which';
import { RigError } from '../common/errors.js';
import { ICARUS } from './icarus.js';
import type { SimulatorName } from './options.js';
import type { Simulator } from './simulator.js';
import { VERILATOR } from './verilator.js';

const SIMULATORS: Readonly<Record<SimulatorName, Simulator>> = { icarus: ICARUS, verilator: VERILATOR };

export function findSimulator(name: SimulatorName = 'icarus'): Simulator {
  const simulator = SIMULATORS[name];
  const missing = simulator.programs.filter((program) => !which.sync(program, { nothrow: true }));
  if (missing.length === 0) return simulator;
  throw new RigError(
    `A bench under ${simulator.title} needs ${missing.join(' and ')} on PATH. Install ${simulator.install}.`,
  );
}
