import type { Dut, Pin } from '../../fpga/dut.js';
import { buildCircuit } from '../../fpga/ice40/build-circuit.js';
import { PROBE, inputBitName, withInputPorts } from '../../fpga/ice40/probes.js';
import { BUFFER } from '../../fpga/ice40/separate-inputs.js';
import { readModule } from '../../fpga/netlist.js';
import { bitOf, extractPort, widthOf } from '../../vectors/ports.js';
import { randomStimulus } from '../../vectors/random.js';

/** Every architecture gets these vectors: those of `mtrom sim --cycles 5000 --seed 1`. */
export const ACTIVITY_STIMULUS = { cycles: 5000, seed: 1 } as const;

/** A stand-in for power, which knows neither the nets' capacitance nor their glitches. */
export interface SwitchingActivity {
  /** Changes of the nets that the controller drives. The clock is not among them. */
  readonly togglesPerCycle: number;
  /** The flip-flops and RAM ports that the clock drives. */
  readonly clockLoad: number;
}

/** Simulates the netlist that `placeAlone` routed. The probes and buffers that it added are not counted. */
export async function measureActivity(netlist: string, dut: Dut): Promise<SwitchingActivity> {
  const { countToggles } = await import('../../fpga/simulator/toggles.js');
  const top = withInputPorts(await readModule(netlist));
  const { nets, clockLoad } = await countToggles(buildCircuit(top), pinLevels(dut));
  const own = nets.filter(({ driver }) => !driver.startsWith(PROBE) && !driver.startsWith(BUFFER));
  const toggles = own.reduce((sum, net) => sum + net.toggles, 0);
  return {
    togglesPerCycle: Math.round((100 * toggles) / ACTIVITY_STIMULUS.cycles) / 100,
    clockLoad: clockLoad - Object.keys(top.cells).filter((name) => name.startsWith(PROBE)).length,
  };
}

function* pinLevels({ ports, wiring }: Dut): Generator<Record<string, bigint>> {
  const levels = (rst: bigint, inputs: bigint): Record<string, bigint> => {
    const values = [rst, 1n, ...ports.inputs.map((port) => extractPort(port, inputs))];
    const pins = [wiring.rst, wiring.en, ...wiring.inputs];
    return Object.fromEntries(pins.flatMap((pin, index) => (pin ? bitLevels(pin, values[index]!) : [])));
  };
  yield levels(1n, 0n);
  for (const batch of randomStimulus(widthOf(ports.inputs), ACTIVITY_STIMULUS.seed, ACTIVITY_STIMULUS.cycles)) {
    for (const { inputs } of batch) yield levels(0n, inputs);
  }
}

function bitLevels({ port, offset, width, inverted }: Pin, value: bigint): [string, bigint][] {
  return Array.from({ length: width }, (_, bit) => [
    inputBitName(port, offset + bit),
    BigInt(bitOf(value, bit) !== inverted),
  ]);
}
