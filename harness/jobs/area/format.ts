import { spreadsheetCsv } from '../../common/report/csv.js';
import { textTable } from '../../common/report/table.js';
import { formatVersions } from '../../fpga/ice40/toolchain.js';
import type { AreaDesign, AreaReport } from './report.js';

type AreaColumn = readonly [heading: string, cell: (design: AreaDesign) => string | undefined];

const formatRange = (speeds: readonly number[]): string => speeds.map((speed) => speed.toFixed(0)).join('-');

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
  ['range', ({ fmaxRangeMHz }) => (fmaxRangeMHz ? formatRange(fmaxRangeMHz) : undefined)],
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
export function describeMethod({ board, device, tools, seeds, stimulus, pcf, designs }: AreaReport): string[] {
  const placed = pcf === undefined ? 'with a register on every port' : `on the pins of ${pcf}`;
  const toggles = [
    `Toggles stand in for power: net changes per cycle, simulated over ${stimulus.cycles} random cycles (seed ${stimulus.seed}).`,
    'They leave out the clock, whose load is the flip-flops and RAM ports that it drives.',
  ];
  const apportioning = [
    'Synthesis flattens the design, so an instance is given the cells that drive its signals.',
    'A LUT whose signal has no name in the source is shared equally among the instances that it feeds.',
  ];
  return [
    `Each design alone on the ${device.toUpperCase()} of ${board}; ${formatVersions(tools)}.`,
    `Fmax is nextpnr's estimate ${placed}: the median and range over seeds ${seeds.join(', ')}.`,
    ...(pcf === undefined ? toggles : []),
    ...(designs.some(({ instances }) => instances) ? apportioning : []),
  ];
}

/** A design's clocks and its instances, each as a table whose first line has the headings. Numbers start in `firstNumber`. */
export function listDetails({ name, clocks, instances }: AreaDesign): { lines: string[][]; firstNumber: number }[] {
  const speeds = clocks?.map((clock) => [clock.name, clock.fmaxMHz.toFixed(1), formatRange(clock.fmaxRangeMHz)]);
  const shares = instances?.map(({ path, module, luts, ffs }) => {
    const within = instances.filter((each) => `${each.path}.`.startsWith(`${path}.`));
    const sums = (['luts', 'ffs'] as const).map((figure) => within.reduce((sum, each) => sum + each[figure], 0));
    return [path, module, ...[...sums, luts, ffs].map(String)];
  });
  return [
    ...(speeds ? [{ lines: [[`clock of ${name}`, 'Fmax MHz', 'range'], ...speeds], firstNumber: 1 }] : []),
    ...(shares
      ? [{ lines: [['instance', 'module', 'LUTs', 'FFs', 'own LUTs', 'own FFs'], ...shares], firstNumber: 2 }]
      : []),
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
  const details = report.designs
    .flatMap(listDetails)
    .map(({ lines, firstNumber }) => textTable(lines, [...lines[0]!.keys()].slice(firstNumber)));
  const parts = [
    textTable([header, ...rows], numbers),
    ...details,
    problems.join('\n'),
    describeMethod(report).join('\n'),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

export function areaCsv({ designs, board, tools, seeds }: AreaReport): string {
  const hasClocks = designs.some(({ clocks }) => clocks);
  const records = designs.map(({ fmaxRangeMHz, problem, dsps, sprams, clocks, ...figures }) => ({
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
    ...(hasClocks && { clocks: clocks?.map(({ name, fmaxMHz }) => `${name}=${fmaxMHz}`).join(' ') }),
  }));
  const header = Object.keys(records[0] ?? {}).filter((key) => key !== 'instances') as Exclude<
    keyof (typeof records)[number],
    'instances'
  >[];
  return spreadsheetCsv(
    header,
    records.map((record) => header.map((key) => record[key])),
  );
}
