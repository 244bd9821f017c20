import { fixedVerilog } from '../../../harness/controller/arch/fixed.js';
import type { Controller } from '../../../harness/controller/spec/model.js';
import { inputWidth } from '../../../harness/controller/spec/ports.js';

/**
 * A controller's Verilog with a fault in it, as `--rtl` would take it. `logic` is Verilog that sees the ports and all
 * inputs as `inputs`. It drives `wrong`, which inverts the lowest bit of the last resource, and `step`, which stands in
 * for `en`.
 */
export function plantFault(controller: Controller, logic: string): string {
  const { name, inputs, resources } = controller.spec;
  const last = resources.at(-1)!;
  const ports = [
    ...['clk', 'rst', 'en'].map((port) => `input wire ${port}`),
    ...inputs.map((input) => `input wire [${input.width - 1}:0] ${input.name}`),
    ...resources.map((resource) => `output wire [${resource.width - 1}:0] ${resource.name}`),
  ];
  const passed = ['clk', 'rst', ...[...inputs, ...resources.slice(0, -1)].map((port) => port.name)];
  return `${fixedVerilog(controller, 'multi').replace(new RegExp(`^module ${name}\\b`, 'm'), 'module sound')}
module ${name} (${ports.join(', ')});
  wire wrong, step;
  wire [${inputWidth(controller.spec) - 1}:0] inputs = {${inputs
    .map((input) => input.name)
    .reverse()
    .join(', ')}};
  wire [${last.width - 1}:0] right;
  sound inner (${passed.map((port) => `.${port}(${port})`).join(', ')}, .en(step), .${last.name}(right));
  assign ${last.name} = right ^ wrong;
${logic}
endmodule
`;
}
