import { InputError } from '../../common/errors.js';
import { CircuitBuilder, HIGH, LOW, readInputs, writeInputs, type Circuit, type Net } from '../circuit.js';
import { netOnPin, type Module, type Bit } from '../netlist.js';
import { findModel } from './cells/library.js';
import type { CellView } from './cells/model.js';

const CLOCK_PORT = 'clk';

function refuse(reason: string): never {
  throw new InputError(
    `the virtual board cannot model this design exactly: ${reason}. Change the design, or test it on a real board with --port.`,
  );
}

/** Gives the circuit of a netlist from Yosys or from nextpnr. What has no exact model is refused. */
export function buildCircuit(netlist: Module): Circuit {
  const circuit = new CircuitBuilder();
  const names = new Map<Bit, string>();
  for (const [name, { bits }] of Object.entries(netlist.netnames)) {
    bits.forEach((wire, index) => names.set(wire, bits.length > 1 ? `${name}[${index}]` : name));
  }
  const nets = new Map<Bit, Net>([['1', HIGH]]);
  const drivers = new Map<Bit, { view: CellView; pin: string; index: number }>();
  const visiting = new Set<Bit>();

  function readWire(wire: Bit | undefined = '0'): Net {
    const [known, driver] = [nets.get(wire), drivers.get(wire)];
    if (known !== undefined || !driver) return known ?? LOW;
    if (visiting.has(wire)) refuse(`"${names.get(wire)}" is in a combinational loop, such as a latch`);
    visiting.add(wire);
    const net = findModel(driver.view.cell)!.output(driver.view, driver.pin, driver.index);
    nets.set(wire, net);
    return net;
  }

  const views = Object.entries(netlist.cells).map(([name, cell]): CellView => {
    if (!findModel(cell)) refuse(`"${name}" is a cell of type ${cell.type}`);
    const states: Net[] = [];
    const read: CellView['read'] = (pin, unconnected = LOW) => readWire(netOnPin(cell, pin, `${unconnected}`));
    return {
      name,
      cell,
      circuit,
      read,
      readWire,
      refuse,
      readBit: (pin, bit) => readWire(cell.connections[`${pin}_${bit}`]?.[0] ?? cell.connections[pin]?.[bit]),
      state: (key = 0) => (states[key] ??= circuit.source()),
      findDrivingPin: (pin) => drivers.get(netOnPin(cell, pin))?.pin,
      checkClock(pin, falling) {
        if (read(pin) !== clock) refuse(`"${name}" runs on a second or gated clock`);
        if (falling) refuse(`"${name}" runs on the falling edge of the clock`);
      },
    };
  });
  for (const view of views) {
    for (const [pin, wires] of Object.entries(view.cell.connections)) {
      // A pad is an inout. Where it is one of the netlist's inputs, that comes first.
      if (view.cell.port_directions[pin] !== 'input')
        wires.forEach((wire, index) => drivers.set(wire, { view, pin, index }));
    }
  }

  const ports = (direction: string, net: (wire: Bit) => Net): Map<string, Net[]> =>
    new Map(
      Object.entries(netlist.ports).flatMap(([name, port]) =>
        port.direction === direction ? [[name, port.bits.map(net)]] : [],
      ),
    );
  const inputs = ports('input', (wire) => nets.set(wire, circuit.source()).get(wire)!);
  const clock = inputs.get(CLOCK_PORT)?.[0];
  inputs.delete(CLOCK_PORT);
  const outputs = ports('output', (wire) => readWire(wire));
  for (const view of views) findModel(view.cell)!.addState?.(view);

  const { luts, flipFlops, rams, memories } = circuit;
  const data = [
    ...[...luts.values()].flatMap((lut) => lut.inputs),
    ...flipFlops.flatMap(({ enable, d }) => [enable, d]),
    ...rams.flatMap((ram) => [...readInputs(ram), ...writeInputs(ram)]),
    ...outputs.values(),
  ].flat();
  if (clock !== undefined && data.includes(clock)) refuse('the clock is also used as data');

  const wires = [...nets].flatMap(([wire, net]) => {
    const { view, pin = '' } = drivers.get(wire) ?? {};
    const isInside = net !== clock && view?.cell.port_directions[pin] === 'output';
    return isInside ? [{ name: names.get(wire) ?? `${wire}`, driver: view.name, net }] : [];
  });
  return { nets: circuit.nets, luts, flipFlops, rams, memories, inputs, outputs, wires };
}
