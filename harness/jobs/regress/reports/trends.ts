import * as Plot from '@observablehq/plot';
import { groupBy } from '../../../common/lists.js';
import { html, type Html } from '../../../common/report/html.js';
import { plot } from '../../../common/report/plot.js';
import { FIGURES, formatFigure, type Figure } from '../record.js';
import type { JobWithHistory } from '../suite-run.js';
import { moment } from './words.js';

const RUNS_PLOTTED = 60;

/** The architectures of one spec share a card. Any other job's `arch` is too long for a key. */
const isGenerated = ({ arch }: JobWithHistory): boolean => /^(?!rtl$)\w+$/.test(arch);

/** A card for each design, with its area and its Fmax over time. */
export function trendCards(jobs: readonly JobWithHistory[]): Html[] {
  const measured = jobs.filter((job) => [...job.past, job].some(({ figures }) => figures.cells !== undefined));
  const severalBoards = new Set(measured.map(({ board }) => board)).size > 1;
  // Both figures come from the tools, so they are the same for a virtual board and a real one.
  const seriesOf = (job: JobWithHistory): string =>
    `${isGenerated(job) ? job.arch : 'rtl'}${severalBoards ? `, ${job.board}` : ''}`;
  const colour = Plot.scale({ color: { type: 'categorical', domain: new Set(measured.map(seriesOf)) } });

  return [...groupBy(measured, (job) => (isGenerated(job) ? (job.name ?? job.spec) : job.label))].map(([spec, own]) => {
    const series = new Map(own.map((job) => [seriesOf(job), job]));
    const key = [...series.keys()].map(
      (name) => html`<span style="color: ${String(colour.apply(name))}">●</span> ${name} `,
    );
    return html`<div class="card">
      <h3>${spec} <span class="key muted">${key}</span></h3>
      <div class="pair">${trend(series, 'cells', colour)}${trend(series, 'fmaxMHz', colour)}</div>
    </div>`;
  });
}

function trend(series: ReadonlyMap<string, JobWithHistory>, figure: Figure, colour: Plot.Scale): Html {
  const points = [...series].flatMap(([name, job]) =>
    [...job.past, job].slice(-RUNS_PLOTTED).flatMap(({ started, figures, build }, index, runs) => {
      const value = figures[figure];
      if (value === undefined) return [];
      const earlier = runs.slice(0, index).findLast((run) => run.build)?.build;
      const newTools = earlier !== undefined && JSON.stringify(earlier.tools) !== JSON.stringify(build?.tools);
      const title = `${name}: ${formatFigure(figure, value)}, ${moment(started)}${newTools ? ', new tools' : ''}`;
      return { name, time: new Date(started), value, newTools, title };
    }),
  );
  const { label, unit } = FIGURES[figure];
  const place = { x: 'time', y: 'value' };
  return plot({
    width: 270,
    height: 150,
    marginLeft: 36,
    marginRight: 16,
    x: { type: 'utc', ticks: 3, label: null, inset: 8 },
    y: { zero: true, nice: true, grid: true, ticks: 4, label: unit ? `${label},${unit}` : label },
    color: {
      type: 'categorical',
      domain: series.keys(),
      range: [...series.keys()].map((name) => String(colour.apply(name))),
    },
    marks: [
      Plot.ruleX(points, { filter: 'newTools', x: 'time', strokeDasharray: '3 3', strokeOpacity: 0.5 }),
      Plot.line(points, { ...place, z: 'name', stroke: 'name' }),
      Plot.dot(points, { ...place, fill: 'name', r: 2.5, title: 'title' }),
    ],
  });
}
