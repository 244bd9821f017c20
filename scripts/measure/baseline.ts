// Holds architectures against the best single-thread machine: the better of `single` and `onehot`.
import { CELLS_PER_BRAM } from '../../harness/controller/arch/cost-model.js';
import { type Arch, ARCHS } from '../../harness/controller/arch/names.js';
import { markdownTable } from '../../harness/controller/verilog/syntax.js';
import type { AreaDesign } from '../../harness/jobs/area/report.js';

/** The figures of one controller in every architecture. */
export type Measured = readonly AreaDesign[];

const SINGLE_THREADS: readonly string[] = ['single', 'onehot'];

/** Logic cells, with a block RAM at the price that `auto` pays for it. */
export const sizeOf = ({ cells, brams }: AreaDesign): number | null =>
  cells === null ? null : cells + CELLS_PER_BRAM * brams!;

export const inArch = (measured: Measured, arch: Arch): AreaDesign => measured.find((each) => each.arch === arch)!;

/** The smaller of the two, if either could be built. */
export function bestSingleThread(measured: Measured): AreaDesign | undefined {
  const built = measured.filter((design) => SINGLE_THREADS.includes(design.arch) && design.cells !== null);
  return built.sort((a, b) => sizeOf(a)! - sizeOf(b)!)[0];
}

/** Fmax is held against the faster of the two, whichever is smaller. */
function againstSingleThread(
  measured: Measured,
  arch: Arch,
  figure: 'cells' | 'fmaxMHz' | 'togglesPerCycle' | 'clockLoad',
): number | undefined {
  const valueOf = (design: AreaDesign): number | null => (figure === 'cells' ? sizeOf(design) : design[figure]);
  const rivals = measured.flatMap((design) => (SINGLE_THREADS.includes(design.arch) ? (valueOf(design) ?? []) : []));
  const own = valueOf(inArch(measured, arch));
  return own && rivals.length > 0 ? own / Math[figure === 'fmaxMHz' ? 'max' : 'min'](...rivals) : undefined;
}

export function geometricMean(values: readonly (number | undefined)[]): number {
  const logs = values.flatMap((value) => (value === undefined ? [] : Math.log(value)));
  return Math.exp(logs.reduce((sum, log) => sum + log, 0) / logs.length);
}

function formatCells({ cells, brams }: AreaDesign): string {
  return cells === null ? '-' : `${cells}${brams ? `+${brams}R` : ''}`;
}

/** A row of cells for each controller, with any further columns, and then each figure's means. */
export function comparisonTables(
  controllers: readonly { name: string; measured: Measured; more?: Record<string, string> }[],
): string[] {
  const ratio = (value?: number): string => value?.toFixed(2) ?? '-';
  const rows = controllers.map(({ name, measured, more = {} }) => [
    name,
    ...ARCHS.map((arch) => formatCells(inArch(measured, arch))),
    ...(['multi', 'auto'] as const).map((arch) =>
      (['cells', 'fmaxMHz'] as const).map((figure) => ratio(againstSingleThread(measured, arch, figure))).join(', '),
    ),
    ...Object.values(more),
  ]);
  const means = (['cells', 'fmaxMHz', 'togglesPerCycle', 'clockLoad'] as const).map((figure) => [
    figure,
    ...ARCHS.map((arch) =>
      ratio(geometricMean(controllers.map(({ measured }) => againstSingleThread(measured, arch, figure)))),
    ),
  ]);
  const head = [
    'controller',
    ...ARCHS,
    'multi: cells, Fmax',
    'auto: cells, Fmax',
    ...Object.keys(controllers[0]?.more ?? {}),
  ];
  return [...markdownTable(head, rows), '', ...markdownTable(['geometric mean', ...ARCHS], means)];
}
