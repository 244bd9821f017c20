// The Verilog that all of a program's modules share, and that of its inline primitives.
import { exactly } from '../verilog/hierarchy.js';
import type { VerilogSignal } from '../verilog/syntax.js';
import type { UserPrimitive } from './syntax.js';

export const CLOCKING: readonly VerilogSignal[] = ['clk', 'reset'].map((name) => ({ name, width: 1 }));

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
