// A module as gates, before any pass of Yosys has chosen a value for what the source leaves undefined.
import { join } from 'node:path';
import type { TaskOptions } from '../../common/task.js';
import type { Sources } from '../dut.js';
import { SIMULATION_LIBRARY } from '../ice40/cells/library.js';
import type { Toolchain } from '../ice40/toolchain.js';
import { readModule, type Module } from '../netlist.js';
import { execute, type ToolPlan } from '../tools/plan.js';

/** Passes a quotient or a remainder on, which has no defined value while `DIVISOR` is 0. */
export const DIVISOR_CHECK = 'mtrom_divisor_check';

const DIVISION_MAP = `(* techmap_celltype = "$div $mod" *)
module mtrom_division #(parameter _TECHMAP_CELLTYPE_ = "", A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1)
    (input [A_WIDTH-1:0] A, input [B_WIDTH-1:0] B, output [Y_WIDTH-1:0] Y);
  wire [Y_WIDTH-1:0] result;
  if (_TECHMAP_CELLTYPE_ == "$div" && A_SIGNED) assign result = $signed(A) / $signed(B);
  else if (_TECHMAP_CELLTYPE_ == "$div") assign result = A / B;
  else if (A_SIGNED) assign result = $signed(A) % $signed(B);
  else assign result = A % B;
  ${DIVISOR_CHECK} _TECHMAP_REPLACE_ (.DIVISOR(B), .A(result), .Y(Y));
endmodule
`;

const NETLIST = 'gates.json';

/** Leaves simple gates, `$dff` named after its register, `$mem_v2` with asynchronous reads, and `$shiftx` for an index. */
function planElaboration({ top, files, read }: Sources): ToolPlan {
  const passes = [
    read,
    // The macro empties the SPRAM, whose model takes Yosys many minutes. Its output is then undefined.
    `read_verilog -defer -nooverwrite -DEQUIV ${SIMULATION_LIBRARY}`,
    `hierarchy -top ${top}`,
    'proc -norom',
    'setattr -unset src * %C',
    'flatten',
    'rename -wire t:$*dff*',
    'async2sync',
    'dffunmap',
    'memory_collect',
    'opt_clean',
    'techmap -max_iter 1 -map mtrom_division.v',
    'techmap t:* t:$dff t:$ff t:$shiftx t:$mem_v2 %u %u %u %d',
    'opt_clean',
    `write_json ${NETLIST}`,
  ];
  const sources = { ...files, 'mtrom_division.v': DIVISION_MAP };
  return { kind: 'gates', sources, steps: [{ tool: 'yosys', args: ['-p', passes.join('; ')] }] };
}

export async function readGates(sources: Sources, toolchain: Toolchain, task: TaskOptions): Promise<Module> {
  const { folder } = await execute(planElaboration(sources), toolchain, () => Promise.resolve(null), task);
  return readModule(join(folder, NETLIST), sources.top);
}
