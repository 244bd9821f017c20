import { InputError } from '../../common/errors.js';
import { dependsOn, lookUp } from '../../common/truth-table.js';
import type { Bit, Cell, Module } from '../../fpga/netlist.js';
import { isSet, parameter, wireNames } from './netlist.js';
import { type Ram, dataPins, ramOf, readInputs, writeInputs } from './ram.js';
import { type Lut, HIGH, LOW, LutBuilder, type Net } from './structural-hashing.js';

export interface DffCell {
  readonly enable: Net;
  /** While `enable` is high, exactly one of these is: the flip-flop loads `d`, or is forced to `preset`. */
  readonly loads: Net;
  readonly forces: Net;
  readonly preset: number;
  readonly d: Net;
  readonly q: Net;
}

/** A netlist reduced to LUTs, plain flip-flops and RAMs, all on the rising edge of one clock. */
export interface ChipCircuit {
  /** Every net's number is below this. */
  readonly nets: number;
  readonly luts: ReadonlyMap<Net, Lut>;
  readonly flipFlops: readonly DffCell[];
  readonly rams: readonly Ram[];
  /** By port, lowest bit first. The clock is not among them. */
  readonly inputs: ReadonlyMap<string, readonly Net[]>;
  readonly outputs: ReadonlyMap<string, readonly Net[]>;
  /** Every wire that carries data and is read, with the name of the cell that drives it. */
  readonly wires: readonly { readonly name: string; readonly driver: string; readonly net: Net }[];
}

const CLOCK_PORT = 'clk';
const CELL_TYPES = ['ICESTORM_LC', 'ICESTORM_RAM', 'SB_IO', 'SB_GB'];
// SB_IO's PIN_TYPE for a pin with no register, latch or output enable.
const PLAIN_INPUT = 0b000001n;
const PLAIN_OUTPUT = 0b011001n;

const presetOf = (cell: Cell): number => +isSet(cell, 'SET_NORESET');

function refuse(reason: string): never {
  throw new InputError(
    `the virtual board cannot model this design exactly: ${reason}. Change the design, or test it on a real board with --port.`,
  );
}

/** Cells behave as in Yosys's simulation library, ice40/cells_sim.v. What has no exact model here is refused. */
export function circuitOf(netlist: Module): ChipCircuit {
  const builder = new LutBuilder();
  const names = wireNames(netlist);
  const cells = Object.entries(netlist.cells);
  const drivers = new Map<Bit, { name: string; cell: Cell; pin: string }>();
  const nets = new Map<Bit, Net>();
  const visiting = new Set<Bit>();
  const states = new Map<string, Net>();

  function netOf(wire: Bit | undefined, unconnected = LOW): Net {
    if (wire === undefined) return unconnected;
    const known = nets.get(wire);
    const driver = drivers.get(wire);
    if (known !== undefined || !driver) return known ?? unconnected;
    if (visiting.has(wire)) refuse(`"${names.get(wire)}" is in a combinational loop, such as a latch`);
    visiting.add(wire);
    const net = drivenBy(driver.name, driver.cell, driver.pin);
    nets.set(wire, net);
    return net;
  }

  const read = (cell: Cell, pin: string, unconnected = LOW): Net => netOf(cell.connections[pin]?.[0], unconnected);

  function stateOf(key: string): Net {
    if (!states.has(key)) states.set(key, builder.source());
    return states.get(key)!;
  }

  function lutOf(cell: Cell): Net {
    const table = Number(parameter(cell, 'LUT_INIT'));
    // A carry's operands share these pins. One that the table ignores must not be followed: it could look like a loop.
    const pins = [0, 1, 2, 3].map((pin) => (dependsOn(table, pin) ? read(cell, `I${pin}`) : LOW));
    return builder.lut(pins, (...inputs) => lookUp(table, inputs));
  }

  function drivenBy(name: string, cell: Cell, pin: string): Net {
    if (cell.type === 'SB_GB') return read(cell, 'USER_SIGNAL_TO_GLOBAL_BUFFER');
    if (cell.type === 'SB_IO') {
      if (pin === 'D_IN_1') refuse(`"${name}" is read on both clock edges`);
      return read(cell, pin === 'PACKAGE_PIN' ? 'D_OUT_0' : 'PACKAGE_PIN');
    }
    if (cell.type === 'ICESTORM_RAM') return dataPins(cell, 'R').includes(pin) ? stateOf(`${name} ${pin}`) : LOW;
    if (pin === 'COUT') {
      if (!isSet(cell, 'CARRY_ENABLE')) return LOW;
      // The chip wires each carry to the next cell. Where nextpnr taps a chain, it shows that wire on I3 alone.
      const tapped = drivers.get(cell.connections.I3?.[0] ?? '')?.pin === 'COUT';
      const carry = isSet(cell, 'CIN_CONST') ? +isSet(cell, 'CIN_SET') : read(cell, tapped ? 'I3' : 'CIN');
      return builder.lut([read(cell, 'I1'), read(cell, 'I2'), carry], (a, b, c) => (a & b) | ((a | b) & c));
    }
    if (pin === 'LO' || !isSet(cell, 'DFF_ENABLE')) return lutOf(cell);
    if (!isSet(cell, 'ASYNC_SR')) return stateOf(name);
    return builder.lut([read(cell, 'SR'), stateOf(name)], (force, q) => (presetOf(cell) ? q | force : q & ~force));
  }

  function checkClock(name: string, cell: Cell, pin: string, inverted: string): void {
    if (read(cell, pin) !== clock) refuse(`"${name}" runs on a second or gated clock`);
    if (isSet(cell, inverted)) refuse(`"${name}" runs on the falling edge of the clock`);
  }

  for (const [name, cell] of cells) {
    if (!CELL_TYPES.includes(cell.type)) refuse(`"${name}" is a cell of type ${cell.type}`);
    const pinType = cell.type === 'SB_IO' ? parameter(cell, 'PIN_TYPE') : PLAIN_INPUT;
    if (pinType !== PLAIN_INPUT && pinType !== PLAIN_OUTPUT) refuse(`"${name}" is a registered or tristate pin`);
    for (const [pin, [wire]] of Object.entries(cell.connections)) {
      const drives = pin === 'PACKAGE_PIN' ? pinType === PLAIN_OUTPUT : cell.port_directions[pin] === 'output';
      if (drives && wire !== undefined) drivers.set(wire, { name, cell, pin });
    }
  }

  const ports = (direction: string, net: (wire: Bit) => Net): Map<string, Net[]> =>
    new Map(
      Object.entries(netlist.ports)
        .filter(([, port]) => port.direction === direction)
        .map(([name, { bits }]) => [name, bits.map(net)]),
    );
  const inputs = ports('input', (wire) => nets.set(wire, builder.source()).get(wire)!);
  const clock = inputs.get(CLOCK_PORT)?.[0];
  inputs.delete(CLOCK_PORT);
  const outputs = ports('output', (wire) => netOf(wire));

  const flipFlops: DffCell[] = [];
  const rams: Ram[] = [];
  for (const [name, cell] of cells) {
    if (cell.type === 'ICESTORM_LC' && isSet(cell, 'DFF_ENABLE')) {
      checkClock(name, cell, 'CLK', 'NEG_CLK');
      const force = read(cell, 'SR');
      // An asynchronous set or reset needs no enable, and a synchronous one does.
      const enable = builder.lut([read(cell, 'CEN', HIGH), isSet(cell, 'ASYNC_SR') ? force : LOW], (a, b) => a | b);
      const loads = builder.lut([enable, force], (a, b) => a & ~b);
      const forces = builder.lut([enable, force], (a, b) => a & b);
      flipFlops.push({ enable, loads, forces, preset: presetOf(cell), d: lutOf(cell), q: stateOf(name) });
    } else if (cell.type === 'ICESTORM_RAM') {
      const enableOf = (port: 'R' | 'W'): Net => {
        const enable = builder.lut([read(cell, `${port}E`), read(cell, `${port}CLKE`, HIGH)], (a, b) => a & b);
        if (enable !== LOW) checkClock(name, cell, `${port}CLK`, `NEG_CLK_${port}`);
        return enable;
      };
      rams.push(
        ramOf(name, cell, enableOf, (pin) => (pin.startsWith('RDATA') ? stateOf(`${name} ${pin}`) : read(cell, pin))),
      );
    }
  }

  const data = [
    ...[...builder.luts.values()].flatMap((lut) => lut.inputs),
    ...flipFlops.flatMap(({ enable, d }) => [enable, d]),
    ...rams.flatMap(readInputs),
    ...rams.flatMap(writeInputs),
    ...outputs.values(),
  ].flat();
  if (clock !== undefined && data.includes(clock)) refuse('the clock is also used as data');

  const wires = [...nets]
    .filter(([wire, net]) => net !== clock && drivers.has(wire) && drivers.get(wire)?.pin !== 'PACKAGE_PIN')
    .map(([wire, net]) => ({ name: names.get(wire) ?? `${wire}`, driver: drivers.get(wire)!.name, net }));
  return { nets: builder.nets, luts: builder.luts, flipFlops, rams, inputs, outputs, wires };
}
