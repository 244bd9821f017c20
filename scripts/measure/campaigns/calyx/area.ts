// The controllers of real programs, in every architecture.
import { ARCHS, type Arch } from '../../../../harness/controller/arch/names.js';
import { markdownTable } from '../../../../harness/controller/verilog/syntax.js';
import { measureArea, type AreaOptions } from '../../../../harness/jobs/area/measure.js';
import type { AreaDesign } from '../../../../harness/jobs/area/report.js';
import { inform } from '../../../cli/terminal.js';
import type { Case } from './corpus.js';

const FIGURES = { cells: 'cells', fmaxMHz: 'Fmax, MHz', togglesPerCycle: 'toggles', clockLoad: 'clock load' } as const;
type Figure = keyof typeof FIGURES;

function cellOf(design: AreaDesign, figure: Figure): string {
  const value = design[figure];
  if (value === null) return '-';
  const rams = figure === 'cells' && design.brams ? `+${design.brams}R` : '';
  return value.toFixed(figure === 'togglesPerCycle' ? 1 : 0) + rams;
}

/** A row for each program, and one for the geometric mean against `single`, where that could be built. */
export async function areaTable(cases: readonly Case[], options: AreaOptions): Promise<string[]> {
  const figures = Object.keys(FIGURES) as Figure[];
  const measured: { name: string; designs: readonly AreaDesign[] }[] = [];
  for (const { name, file } of cases) {
    const { designs } = await measureArea([file], options, { onProgress: inform });
    for (const { arch, problem } of designs) if (problem) inform(`${name} as ${arch}: ${problem}`);
    measured.push({ name: name.replace(/.*\/|\.futil$/g, ''), designs });
  }
  const meanRatio = (figure: Figure, arch: Arch): string => {
    const logs = measured.flatMap(({ designs }) => {
      const [own, single] = [arch, 'single'].map((wanted) => designs.find((each) => each.arch === wanted)?.[figure]);
      return own && single ? Math.log(own / single) : [];
    });
    return Math.exp(logs.reduce((sum, log) => sum + log, 0) / logs.length).toFixed(2);
  };
  return markdownTable(
    ['program', 'rows', ...Object.values(FIGURES)],
    [
      ...measured.map(({ name, designs }) => [
        ...[name, `${designs[0]!.rows}`],
        ...figures.map((figure) => designs.map((design) => cellOf(design, figure)).join(' / ')),
      ]),
      ['against single', '', ...figures.map((figure) => ARCHS.map((arch) => meanRatio(figure, arch)).join(' / '))],
    ],
  );
}
