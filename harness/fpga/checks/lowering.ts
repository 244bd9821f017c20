// What Yosys needs to turn its formal cells into mtrom's own.

import { readFileSync } from 'node:fs';
import { packagePath } from '../../common/package.js';

export const CHECK_CELL = 'mtrom_check';
export const [BOXES, MAP] = ['mtrom_boxes.v', 'lower_checks.v'];

export const loweringFiles = (): Record<string, string> => ({
  [BOXES]: `module ${CHECK_CELL} #(parameter KIND = 0) (input A, EN); endmodule\nmodule mtrom_latch(input D, output Q); endmodule\n`,
  [MAP]: readFileSync(packagePath('rtl/monitor', MAP), 'utf8'),
});
