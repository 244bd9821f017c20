// The text of modules that only wire others together.
import { toIdentifier } from '../spec/names.js';
import { indent, range, type VerilogSignal, wrap } from './syntax.js';

/** A name that a user's Verilog fixes. An escaped identifier is the same name, and is never a keyword. */
export const exactly = (name: string): string =>
  ['clk', 'rst', 'en'].includes(name) || name.startsWith('mtrom_') || toIdentifier(name) === name ? name : `\\${name} `;

export function moduleText(
  name: string,
  inputs: readonly VerilogSignal[],
  outputs: readonly VerilogSignal[],
  body: readonly string[],
): string {
  const declarations = [
    ...inputs.map((port) => `input  wire ${range(port.width)}${exactly(port.name)}`),
    ...outputs.map((port) => `output wire ${range(port.width)}${exactly(port.name)}`),
  ];
  return [`module ${name} (`, indent(declarations).join(',\n'), ');', ...body, 'endmodule', ''].join('\n');
}

export function instanceText(
  module: string,
  name: string,
  pins: Iterable<readonly [port: string, value: string]>,
  parameters: ReadonlyMap<string, bigint | string> = new Map(),
): string {
  // A number with no size has only 32 bits, and a sign.
  const number = (value: bigint | string): string =>
    typeof value === 'string' || value < 2n ** 31n
      ? `${value}`
      : `${Math.max(Number(parameters.get('WIDTH') ?? 0), value.toString(2).length)}'d${value}`;
  const settings = [...parameters].map(([parameter, value]) => `.${exactly(parameter)}(${number(value)})`);
  const connections = [...pins].map(([port, value]) => `.${exactly(port)}(${value})`);
  return `${exactly(module)} ${settings.length > 0 ? `#(${settings.join(', ')}) ` : ''}${name} (\n    ${wrap(connections, ', ')});`;
}
