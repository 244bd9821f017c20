import { spreadsheetCsv } from '../../common/report/csv.js';
import { textTable } from '../../common/report/table.js';
import { formatVersions } from '../../fpga/ice40/toolchain.js';
import type { AreaDesign, AreaReport } from './report.js';

type AreaColumn = readonly [heading: string, cell: (design: AreaDesign) => string | undefined];

const COLUMNS: readonly AreaColumn[] = [
  ['rows', ({ rows }) => rows?.toString()],
  ['ROM bits', ({ romBits }) => romBits?.toString()],
  ['LUTs', ({ luts }) => luts?.toString()],
  ['FFs', ({ ffs }) => ffs?.toString()],
  ['carries', ({ carries }) => carries?.toString()],
  ['BRAMs', ({ brams }) => brams?.toString()],
  ['DSPs', ({ dsps }) => dsps?.toString()],
  ['SPRAMs', ({ sprams }) => sprams?.toString()],
  ['cells', ({ cells }) => cells?.toString()],
  ['Fmax MHz', ({ fmaxMHz }) => fmaxMHz?.toFixed(1)],
  ['range', ({ fmaxRangeMHz }) => fmaxRangeMHz?.map((speed) => speed.toFixed(0)).join('-')],
  ['toggles', ({ togglesPerCycle }) => togglesPerCycle?.toFixed(1)],
  ['clock load', ({ clockLoad }) => clockLoad?.toString()],
];

const WHOLE_COLUMNS: readonly AreaColumn[] = [
  ['whole cells', ({ wholeCells }) => wholeCells?.toString()],
  ['share', ({ sharePercent }) => sharePercent?.toFixed(1).concat('%')],
  ['whole Fmax', ({ wholeFmaxMHz }) => wholeFmaxMHz?.toFixed(1)],
];

/** The figures, as the terminal and the page show them. */
export function chooseColumns(designs: readonly AreaDesign[]): readonly AreaColumn[] {
  const hasBlocks = designs.some(({ dsps, sprams }) => dsps || sprams);
  const columns = COLUMNS.filter(([title]) => hasBlocks || !['DSPs', 'SPRAMs'].includes(title));
  return designs.some(({ wholeCells }) => wholeCells !== undefined) ? [...columns, ...WHOLE_COLUMNS] : columns;
}

/** How the figures were got. */
export function describeMethod({ board, device, tools, seeds, stimulus }: AreaReport): string[] {
  return [
    `Each design alone on the ${device.toUpperCase()} of ${board}; ${formatVersions(tools)}.`,
    `Fmax is nextpnr's estimate with a register on every port: the median and range over seeds ${seeds.join(', ')}.`,
    `Toggles stand in for power: net changes per cycle, simulated over ${stimulus.cycles} random cycles (seed ${stimulus.seed}).`,
    'They leave out the clock, whose load is the flip-flops and RAM ports that it drives.',
  ];
}

export function formatArea(report: AreaReport): string {
  const columns = chooseColumns(report.designs);
  const rows = report.designs.map((design) => [
    design.name,
    design.arch,
    ...columns.map(([, cell]) => cell(design) ?? '-'),
  ]);
  const header = ['design', 'arch', ...columns.map(([heading]) => heading)];
  const numbers = columns.map((_, index) => index + 2);
  const problems = report.designs.flatMap(({ name, arch, problem }) => (problem ? `${name}, ${arch}: ${problem}` : []));
  const parts = [textTable([header, ...rows], numbers), problems.join('\n'), describeMethod(report).join('\n')];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

export function areaCsv({ designs, board, tools, seeds }: AreaReport): string {
  const records = designs.map(({ fmaxRangeMHz, problem, dsps, sprams, ...figures }) => ({
    ...figures,
    fmaxLowMHz: fmaxRangeMHz?.[0],
    fmaxHighMHz: fmaxRangeMHz?.[1],
    problem,
    board,
    ...tools,
    seeds: seeds.join(' '),
    formatVersion: 1,
    // Last, so that the other columns keep their places. An older report has neither.
    ...(dsps !== undefined && { dsps, sprams }),
  }));
  const header = Object.keys(records[0] ?? {}) as (keyof (typeof records)[number])[];
  return spreadsheetCsv(
    header,
    records.map((record) => header.map((key) => record[key])),
  );
}
