// The text of Verilog modules and instances.
import { toIdentifier } from '../spec/names.js';
import { indent, range, wrap, type VerilogSignal } from '../verilog/syntax.js';
import type { UserPrimitive } from './syntax.js';

export const CLOCKING: readonly VerilogSignal[] = ['clk', 'reset'].map((name) => ({ name, width: 1 }));

/** A name that a user's Verilog fixes. An escaped identifier is the same name, and is never a keyword. */
const exactly = (name: string): string => (name === 'clk' || toIdentifier(name) === name ? name : `\\${name} `);

export function moduleText(
  name: string,
  inputs: readonly VerilogSignal[],
  outputs: readonly VerilogSignal[],
  body: readonly string[],
): string {
  const declarations = [
    ...inputs.map((port) => `input  wire ${range(port.width)}${port.name}`),
    ...outputs.map((port) => `output wire ${range(port.width)}${port.name}`),
  ];
  return [`module ${name} (`, indent(declarations).join(',\n'), ');', ...body, 'endmodule', ''].join('\n');
}

export function instanceText(
  module: string,
  name: string,
  pins: Iterable<readonly [port: string, value: string]>,
  parameters: ReadonlyMap<string, bigint> = new Map(),
): string {
  // A number with no size has only 32 bits, and a sign.
  const number = (value: bigint): string =>
    value < 2n ** 31n
      ? `${value}`
      : `${Math.max(Number(parameters.get('WIDTH') ?? 0), value.toString(2).length)}'d${value}`;
  const settings = [...parameters].map(([parameter, value]) => `.${exactly(parameter)}(${number(value)})`);
  const connections = [...pins].map(([port, value]) => `.${exactly(port)}(${value})`);
  return `${exactly(module)} ${settings.length > 0 ? `#(${settings.join(', ')}) ` : ''}${name} (\n    ${wrap(connections, ', ')});`;
}

/** The module of a primitive whose Verilog stands in the program. That is SystemVerilog, as in Calyx. */
export function inlineModule({ name, parameters, ports, body }: UserPrimitive): string {
  const settings = parameters.map((parameter) => `parameter ${exactly(parameter)} = 32`);
  const declarations = ports.map((port) => {
    const width = typeof port.width === 'number' ? port.width : exactly(port.width);
    return `${port.isInput ? 'input wire' : 'output'} logic [${width}-1:0] ${exactly(port.name)}`;
  });
  const head = `module ${exactly(name)} ${settings.length > 0 ? `#(${settings.join(', ')}) ` : ''}(`;
  return `${head}${declarations.join(', ')});${body}\nendmodule\n`;
}
