// The controllers of real programs, in every architecture.
import { DesignError } from '../../../../harness/common/errors.js';
import { buildStateTable } from '../../../../harness/controller/arch/table.js';
import type { Controller } from '../../../../harness/controller/spec/model.js';
import { portsOf, wordWidth } from '../../../../harness/controller/spec/ports.js';
import { loadBoard } from '../../../../harness/fpga/boards/load.js';
import { packedCells } from '../../../../harness/fpga/ice40/place.js';
import { synthesise } from '../../../../harness/fpga/ice40/synthesise.js';
import { describeDesignError } from '../../../../harness/jobs/area/measure-dut.js';
import { type AreaOptions, measureArea } from '../../../../harness/jobs/area/measure.js';
import { type Design, loadDesign } from '../../../../harness/jobs/design.js';
import { programDatapath } from '../../../../harness/jobs/program-dut.js';
import { bitOf } from '../../../../harness/vectors/ports.js';
import { inform } from '../../../cli/terminal.js';
import { bestSingleThread, comparisonTables, geometricMean, inArch, sizeOf } from '../../baseline.js';
import type { Case } from './corpus.js';

/** With `withShare` each datapath is synthesised too, which takes minutes. */
export async function areaTable(cases: readonly Case[], options: AreaOptions, withShare: boolean): Promise<string[]> {
  const controllers = [];
  for (const { name, file } of cases) {
    const { designs: measured } = await measureArea([file], options, { onProgress: inform });
    for (const { arch, problem } of measured) if (problem) inform(`${name} as ${arch}: ${problem}`);
    const design = await loadDesign(file, options);
    const floor = design.kind === 'program' ? fewestCells(design.controller) : undefined;
    const more = {
      floor: `${floor ?? '-'}`,
      ...(withShare && { share: await shareOfWhole(design, inArch(measured, 'multi').cells!, options) }),
    };
    controllers.push({ name: name.replace(/.*\/|\.futil$/g, ''), measured, floor, more });
  }
  const floors = controllers.map(({ floor, measured }) => floor && floor / sizeOf(bestSingleThread(measured)!)!);
  return [...comparisonTables(controllers), '', `The floor is ${geometricMean(floors).toFixed(2)} in the mean.`];
}

/** A logic cell has one output, so no circuit has fewer cells than outputs that differ and are not constant. */
function fewestCells(controller: Controller): number | undefined {
  try {
    const words = buildStateTable(controller).states.flatMap(({ branches }) => branches.map(({ word }) => word));
    const columns = Array.from({ length: wordWidth(controller.spec) }, (_, bit) =>
      words.map((word) => +bitOf(word, bit)).join(''),
    );
    return new Set(columns.filter((column) => column.includes('0') && column.includes('1'))).size;
  } catch (error) {
    if (error instanceof DesignError) return undefined;
    throw error;
  }
}

async function shareOfWhole(design: Design, controllerCells: number, options: AreaOptions): Promise<string> {
  try {
    const datapath =
      design.kind === 'program' && (await programDatapath(design.program, portsOf(design.controller.spec), options));
    if (!datapath) return '-';
    const cells = await packedCells(await synthesise(datapath.sources, options), await loadBoard(options.board));
    return `${((100 * controllerCells) / (controllerCells + cells)).toFixed(1)}% of ${controllerCells + cells}`;
  } catch (error) {
    inform(`${design.file}: ${describeDesignError(error)}`);
    return '-';
  }
}
