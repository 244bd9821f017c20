// The iCE40's cells for a simulator: Yosys's library, with mtrom's own models where that has an empty module.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../common/package.js';
import { locateCellModels } from '../fpga/ice40/cells/library.js';

const MODULE = /(?:\(\* blackbox \*\)\s*)?^module (SB_\w+)[^]*?^endmodule/gm;
const NEEDS_OWN = /\bSB_(?:PLL40|[HL]FOSC|RGBA_DRV)/;

/** Gives the files to compile beside some Verilog that names the cells. */
export async function listCellModels(texts: readonly string[], folder: string): Promise<string[]> {
  if (!texts.some((text) => NEEDS_OWN.test(text))) return [locateCellModels()];
  const [own, rest] = [packagePath('rtl', 'bench', 'edge_cells.v'), join(folder, 'cells_sim.v')];
  const replaced = [...(await readFile(own, 'utf8')).matchAll(MODULE)].map(([, name]) => name);
  const library = await readFile(locateCellModels(), 'utf8');
  await writeFile(
    rest,
    library.replace(MODULE, (text, name: string) => (replaced.includes(name) ? '' : text)),
  );
  return [rest, own];
}
