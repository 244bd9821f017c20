import * as Plot from '@observablehq/plot';
import { html } from '../../../harness/common/report/html.js';
import { plot } from '../../../harness/common/report/plot.js';
import { ARCH_COLOURS } from '../../../harness/jobs/area/page.js';
import type { AreaDesign } from '../../../harness/jobs/area/report.js';
import type { Family } from './families.js';

const [WIDTH, HEIGHT, LEGEND] = [420, 260, 34];
const LOG_TICKS = [1, 10, 100, 1000].flatMap((decade) => [decade, 2 * decade, 5 * decade]);
const PANELS = [
  { figure: 'cells', label: 'logic cells', type: 'log' },
  { figure: 'fmaxMHz', label: 'Fmax, MHz', type: 'linear' },
  { figure: 'togglesPerCycle', label: 'toggles per cycle (stand-in for power)', type: 'linear' },
  { figure: 'clockLoad', label: 'clock load', type: 'log' },
] as const;

/** One SVG file with a panel for each figure. A line ends where its architecture explodes. */
export function chart(family: Family, designs: readonly AreaDesign[]): string {
  const points = designs.map((design) => ({ ...design, size: Number(design.name.split('_').at(-1)) }));
  const ramCount = {
    filter: 'brams',
    text: ({ brams }: AreaDesign) => `+ ${brams} BRAM`,
    fill: 'arch',
    stroke: undefined,
    textAnchor: 'end',
    dx: -9,
  } as const;
  const panels = PANELS.map(({ figure, label, type }, index) => {
    const place = { x: 'size', y: figure, stroke: 'arch' };
    const values = points.flatMap((point) => point[figure] ?? []);
    const ticks = LOG_TICKS.filter((tick) => tick >= Math.min(...values) && tick <= Math.max(...values));
    const drawn = plot({
      width: WIDTH,
      height: HEIGHT,
      marginTop: 28,
      marginBottom: 40,
      style: { fontSize: '11px' },
      x: { type: 'log', label: family.axis, ticks: family.sizes, tickFormat: String, inset: 10 },
      y: {
        type,
        label,
        grid: true,
        ...(type === 'log' ? { ticks, tickFormat: String, inset: 8 } : { zero: true }),
      },
      color: ARCH_COLOURS,
      marks: [
        // Dashes keep `auto` from hiding the architecture that it chose.
        Plot.line(points, { ...place, filter: ({ arch }: AreaDesign) => arch !== 'auto' }),
        Plot.line(points, { ...place, filter: ({ arch }: AreaDesign) => arch === 'auto', strokeDasharray: '4 4' }),
        Plot.dot(points, { ...place, r: 2, fill: 'arch' }),
        Plot.dot(points, { ...place, r: 6, symbol: 'square', filter: 'brams' }),
        figure === 'cells' ? Plot.text(points, { ...place, ...ramCount }) : null,
      ],
    });
    return html`<g transform="translate(${(index % 2) * WIDTH} ${LEGEND + (index >> 1) * HEIGHT})">${drawn}</g>`;
  });
  const key = ARCH_COLOURS.domain.map(
    (arch, index) => html`<tspan dx="20" font-weight="bold" fill="${ARCH_COLOURS.range[index]}">● ${arch}</tspan>`,
  );
  const size = `0 0 ${2 * WIDTH} ${LEGEND + 2 * HEIGHT}`;
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="${size}" color="#222" font-family="sans-serif">
    <rect width="100%" height="100%" fill="#fff" />
    <text x="20" y="22" font-size="13">
      ${key}
      <tspan dx="20">□ also uses block RAM</tspan>
    </text>
    ${panels}
  </svg> `.markup;
}
