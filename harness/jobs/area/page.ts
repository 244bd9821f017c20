import * as Plot from '@observablehq/plot';
import { html, type Html } from '../../common/report/html.js';
import { page } from '../../common/report/page.js';
import { plot } from '../../common/report/plot.js';
import { ARCHS } from '../../controller/arch/names.js';
import { chooseColumns, describeMethod, listDetails } from './format.js';
import type { AreaDesign, AreaReport } from './report.js';

/** Each architecture has one colour in every plot. These stay apart for colour-blind readers. */
export const ARCH_COLOURS = {
  domain: ARCHS,
  range: ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00'],
  unknown: '#56b4e9',
};

const FIGURES = {
  cells: 'Area: logic cells (fewer is better)',
  fmaxMHz: 'Speed: Fmax in MHz, with its range (more is better)',
  togglesPerCycle: 'Stand-in for power: net toggles per cycle',
  clockLoad: 'Clock load: flip-flops and RAM ports',
};
type PlottedFigure = keyof typeof FIGURES;

export function areaPage(report: AreaReport): string {
  const plots = Object.entries(FIGURES).map(
    ([figure, title]) =>
      html`<div class="card">
        <h3>${title}</h3>
        ${bars(report.designs, figure as PlottedFigure)}
      </div>`,
  );
  const body = html`<h1>Area, speed and activity</h1>
    <p class="muted">${describeMethod(report).join(' ')}</p>
    ${designTable(report.designs)} ${report.designs.flatMap(listDetails).map(detailTable)}
    <div class="grid">${plots}</div>`;
  return page('mtrom area', body);
}

function designTable(designs: readonly AreaDesign[]): Html {
  const columns = chooseColumns(designs);
  const row = (design: AreaDesign): Html =>
    html`<tr>
        <td title="${design.file}">${design.name}</td>
        <td>${design.arch}</td>
        ${columns.map(([, cell]) => html`<td class="number">${cell(design) ?? '–'}</td>`)}
      </tr>
      ${
        design.problem &&
        html`<tr>
          <td></td>
          <td class="muted" colspan="${columns.length + 1}">${design.problem}</td>
        </tr>`
      }`;
  return table(['design', 'arch', ...columns.map(([heading]) => heading)], 2, designs.map(row));
}

function detailTable({ lines: [headings, ...rows], firstNumber }: ReturnType<typeof listDetails>[number]): Html {
  const row = (cells: string[]): Html =>
    html`<tr>
      ${cells.map((cell, column) => html`<td class="${column < firstNumber ? '' : 'number'}">${cell}</td>`)}
    </tr>`;
  return table(headings!, firstNumber, rows.map(row));
}

function table(headings: readonly string[], firstNumber: number, rows: readonly Html[]): Html {
  return html`<div class="card scroll">
    <table>
      <thead>
        <tr>
          ${headings.map((heading, column) => html`<th class="${column < firstNumber ? '' : 'number'}">${heading}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows}
      </tbody>
    </table>
  </div>`;
}

function bars(designs: readonly AreaDesign[], figure: PlottedFigure): Html {
  const data = designs.map((design) => {
    const value = design[figure];
    const range = figure === 'fmaxMHz' ? design.fmaxRangeMHz : null;
    const rams = figure === 'cells' && design.brams ? ` + ${design.brams} BRAM` : '';
    const namesake = designs.some(({ name, file }) => name === design.name && file !== design.file);
    return {
      group: namesake ? design.file : design.name,
      arch: design.arch,
      value,
      low: range?.[0],
      high: range?.[1],
      end: range?.[1] ?? value ?? 0,
      label: value === null ? 'not measured' : `${Number(value.toFixed(1))}${rams}`,
    };
  });
  const groups = [...new Set(data.map(({ group }) => group))];
  const place = { y: 'arch', fy: 'group' };
  return plot({
    width: 540,
    height: 40 + 17 * data.length + 12 * groups.length,
    marginLeft: 60 + Math.min(160, 6.5 * Math.max(...groups.map(({ length }) => length))),
    marginRight: 90,
    marginTop: 6,
    style: { fontSize: '11px' },
    x: { label: null, grid: true, domain: [0, Math.max(1, ...data.map(({ end }) => end))], ticks: 5 },
    y: { label: null, tickSize: 0, domain: new Set(data.map(({ arch }) => arch)) },
    fy: { domain: groups },
    color: ARCH_COLOURS,
    marks: [
      Plot.axisFy({ anchor: 'left', label: null, dx: -44, fontWeight: 600, textOverflow: 'ellipsis', lineWidth: 14 }),
      Plot.barX(data, { ...place, x: 'value', fill: 'arch' }),
      Plot.ruleY(data, { ...place, x1: 'low', x2: 'high', marker: 'tick' }),
      Plot.text(data, { ...place, x: 'end', text: 'label', textAnchor: 'start', dx: 6 }),
    ],
  });
}
