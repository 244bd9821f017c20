import { zeroImage } from '../../harness/controller/calyx/data.js';
import { loadControl } from '../../harness/controller/load.js';
import { generatedFile, type ArchOptions } from '../../harness/jobs/generate.js';
import { runUnderIcarus } from '../../scripts/measure/peers/calyx-icarus.js';
import { scratch } from './files.js';

/** A program with its cells on line 2, its wires on line 3 and its control on line 4. */
export const main = (cells: string, wires: string, control: string, head = 'component main() -> ()') =>
  `${head} {\ncells { ${cells} }\nwires { ${wires} }\ncontrol { ${control} }\n}\n`;

export const programFile = (text: string, others = {}) => scratch({ 'p.futil': text, ...others })('p.futil');

/** Runs a program's generated Verilog. A memory that `data` leaves out starts at 0. */
export async function simulate(file: string, data: Record<string, number[]> = {}, options: ArchOptions = {}) {
  const source = await loadControl(file);
  const { program } = source;
  const before = program.memories
    .map(zeroImage)
    .map((image) => ({ ...image, words: data[image.memory.name]?.map(BigInt) ?? image.words }));
  const { cycles, images } = await runUnderIcarus(program, await generatedFile(source, options), before, 20_000);
  return { cycles, ...Object.fromEntries(images.map(({ memory, words }) => [memory.name, words.map(Number)])) };
}
