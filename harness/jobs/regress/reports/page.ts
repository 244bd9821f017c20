import { count } from '../../../common/progress.js';
import { html, type Content, type Html } from '../../../common/report/html.js';
import { page } from '../../../common/report/page.js';
import { formatCause } from '../../run/cause/format.js';
import type { Cause } from '../../run/result.js';
import { lastGood } from '../limits.js';
import { FIGURES, formatFigure, type Figure, type JobRecord } from '../record.js';
import type { SuiteRun, JobWithHistory } from '../suite-run.js';
import { trendCards } from './trends.js';
import { WAVEFORM_STYLE, waveformSvg } from './waveform.js';
import * as words from './words.js';

const RUNS_IN_STRIP = 14;

const STYLE = `
.pass { --tone: var(--good); --tint: var(--good-tint); }
.fail { --tone: var(--bad); --tint: var(--bad-tint); }
.error, .unfinished { --tone: var(--warn); --tint: var(--warn-tint); }
header.card { padding: 18px 22px; border-color: var(--tone); background: var(--tint); }
header h1, .fault { color: var(--tone); font-weight: 700; }
header .muted { margin: 0; font-size: 13px; }
article.card { border-left: 4px solid var(--tone); }
.tag { padding: 1px 8px; border-radius: 10px; background: var(--tint); color: var(--tone); font-size: 13px; font-weight: 600; white-space: nowrap; }
.target { padding: 0 6px; border: 1px dashed var(--muted); border-radius: 4px; color: var(--muted); font-size: 11px; font-weight: 600; text-transform: uppercase; white-space: nowrap; }
.target.serial { border: 1px solid var(--ink); background: var(--ink); color: var(--card); }
.strip { display: inline-flex; gap: 2px; margin-left: 8px; }
.strip i { width: 6px; height: 10px; border-radius: 1px; background: var(--tone); }
.strip i.pass { height: 5px; margin-top: 5px; opacity: 0.6; }
.change { color: var(--tone); font-size: 12px; font-weight: 600; }
.key { margin-left: 8px; font-size: 13px; font-weight: 400; }
.pair { display: grid; grid-template-columns: 1fr 1fr; gap: 8px; }
tbody th { font-weight: 500; }
#results td, #results th { padding: 4px 8px; white-space: nowrap; }
li, article p { overflow-wrap: anywhere; }
summary { cursor: pointer; color: var(--muted); }
ul { margin: 4px 0; padding-left: 20px; }
${WAVEFORM_STYLE}`;

export function suiteRunPage(suiteRun: SuiteRun): string {
  const troubled = words.troubled(suiteRun);
  const anchors = new Map(suiteRun.jobs.map((job, index) => [job, `job-${index + 1}`]));
  const cards = (isNew: boolean): Html[] =>
    troubled.filter(({ change }) => (change === 'new') === isNew).map((job) => troubleCard(job, anchors.get(job)!));
  const remarks = words.listRemarkGroups(suiteRun).map(({ title, items }) => fold(title, items));
  const trends = trendCards(suiteRun.jobs);

  const body = html`<header class="card ${suiteRun.result}">
      <h1>${words.headline(suiteRun)}</h1>
      ${suiteRun.faults.map((fault) => html`<p class="fault">${fault}</p>`)}
      ${words.tallies(suiteRun).map((line) => html`<p>${line}</p>`)}
      ${[...words.provenance(suiteRun), ...toolLines(suiteRun)].map((line) => html`<p class="muted">${line}</p>`)}
    </header>
    ${section('Results', resultsTable([...new Set([...troubled, ...suiteRun.jobs])], anchors))}
    ${section('Warnings and notes', remarks.length > 0 && html`<div class="card">${remarks}</div>`)}
    ${section('Newly wrong', cards(true))} ${section('Still wrong', cards(false))}
    ${section('Area and Fmax over time', trends.length > 0 && trendGrid(trends))}`;
  return words.printable(page(words.headline(suiteRun), body, STYLE));
}

function section(title: string, content: Html | readonly Html[] | false): Content {
  if (!content || (Array.isArray(content) && content.length === 0)) return undefined;
  return html`<section>
    <h2>${title}</h2>
    ${content}
  </section>`;
}

function trendGrid(cards: readonly Html[]): Html {
  const caption = 'The design alone, as the tools report it. A dashed line marks a change of tools.';
  return html`<p class="muted">${caption}</p>
    <div class="grid">${cards}</div>`;
}

function troubleCard(job: JobWithHistory, anchor: string): Html {
  const { mismatch, kept } = job;
  const remarks = words.listRemarks(job);
  const good = job.past.findLast(({ result }) => result === 'pass');
  const problems = job.problems.map(({ kind, message }) => {
    const [first, ...rest] = message.split('\n');
    const more = rest.length > 0 && html`<pre>${rest.join('\n')}</pre>`;
    if (kind !== 'mismatch' || !mismatch)
      return html`<p>${first}</p>
        ${more}`;
    return html`<p>${first}</p>
      <div class="scroll">${waveformSvg(mismatch.waveform)}</div>
      ${mismatch.cause && causeSection(mismatch.cause, anchor)}
      <details>
        <summary>As text</summary>
        ${more}
      </details>`;
  });
  const links = kept?.files.map((file) => html` · <a href="${kept.folder}/${encodeURIComponent(file)}">${file}</a>`);
  return html`<article class="card ${job.result}" id="${anchor}">
    <h3><span class="tag">${words.outcome(job)}</span> ${job.label} on ${boardOf(job)}</h3>
    <p class="muted">${job.spec} (${job.arch})</p>
    ${problems} ${remarks.length > 0 && fold(count(remarks.length, 'remark'), remarks)}
    ${kept && html`<pre>${`cd ${kept.folder}\n${kept.command}`}</pre>`}
    <p class="muted">${good ? `Last passed ${words.moment(good.started)}` : 'No pass is on record'}${links}</p>
  </article>`;
}

function causeSection(cause: Cause, anchor: string): Html {
  const { trail = [] } = cause;
  const rows = trail.map(
    ({ signal, cycle, expected, actual }) =>
      html`<tr>
        <th>${signal}</th>
        ${[cycle, expected, actual].map((value) => html`<td class="number">${value}</td>`)}
      </tr>`,
  );
  const heads = html`<th>wrong signal</th>
    ${['from cycle', 'expected', 'actual'].map((head) => html`<th class="number">${head}</th>`)}`;
  const lines = formatCause({ ...cause, trail: [], feeds: [] })
    .flat()
    .filter(Boolean);
  return html`${lines.map((line) => html`<p>${line}</p>`)} ${rows.length > 0 && table(`${anchor}-cause`, heads, rows)}`;
}

function resultCell(job: JobWithHistory, anchor: string): Html {
  const outcome = words.outcomeWithChange(job);
  const tag =
    job.problems.length > 0
      ? html`<a class="tag ${job.result}" href="#${anchor}">${outcome}</a>`
      : html`<span class="tag ${job.result}">${outcome}</span>`;
  const runs = [...job.past, job].slice(-RUNS_IN_STRIP);
  const marks = runs.map(
    (run) => html`<i class="${run.result}" title="${words.moment(run.started)}: ${words.outcome(run)}"></i>`,
  );
  return html`${tag}${runs.length > 1 && html`<div class="strip">${marks}</div>`}`;
}

function resultsTable(jobs: readonly JobWithHistory[], anchors: ReadonlyMap<JobWithHistory, string>): Html | false {
  const shown = words.SHOWN_FIGURES.filter((figure) => jobs.some(({ figures }) => figures[figure] !== undefined));
  // What all jobs share is said once, so that the table fits the page.
  const [oneBoard, oneClock] = [
    new Set(jobs.map(words.describeBoard)),
    new Set(jobs.flatMap(({ build }) => build?.clockMHz ?? [])),
  ].map(({ size }) => size <= 1);
  const clock = jobs.find(({ build }) => build?.clockMHz)?.build?.clockMHz;
  const rows = jobs.map((job) => {
    const stimuli = job.stimuli
      .map((stimulus) => `${stimulus.name}: ${words.formatCycles({ stimuli: [stimulus] })}`)
      .join(', ');
    const { fresh, standing } = words.splitWarnings(job);
    const warnings = [
      fresh.length > 0 && html`<span class="change error">${fresh.length} new</span> `,
      standing.length || '',
    ];
    return html`<tr>
      <th title="${job.spec} (${job.arch})">${job.label}</th>
      ${!oneBoard && html`<td>${boardOf(job)}</td>`}
      <td class="result">${resultCell(job, anchors.get(job)!)}</td>
      <td class="number" title="${stimuli}">${job.stimuli.length > 0 ? words.formatCycles(job) : '–'}</td>
      ${!oneClock && html`<td class="number">${job.build?.clockMHz === undefined ? '–' : `${job.build.clockMHz} MHz`}</td>`}
      ${shown.map((figure) => html`<td class="number">${figureCell(job, figure)}</td>`)}
      <td class="number">${warnings}</td>
    </tr>`;
  });
  const numbers = [
    'cycles',
    ...(oneClock ? [] : ['clock']),
    ...shown.map((figure) => FIGURES[figure].label),
    'warnings',
  ];
  const heads = [
    ...['design', ...(oneBoard ? [] : ['board']), 'result'].map((head) => html`<th>${head}</th>`),
    ...numbers.map((head) => html`<th class="number">${head}</th>`),
  ];
  if (!jobs[0]) return false;
  const shared = [
    oneBoard && html`On ${boardOf(jobs[0])}. `,
    oneClock && clock !== undefined && `The clock is ${clock} MHz.`,
  ];
  return html`<p>${shared}</p>
    ${table('results', heads, rows)}`;
}

/** With its change since the last good run, where there is one. */
function figureCell(job: JobWithHistory, figure: Figure): Content {
  const value = job.figures[figure];
  if (value === undefined) return '–';
  const change = Number((value - (lastGood(job.past, figure)?.figures[figure] ?? value)).toFixed(2));
  const tone = change * FIGURES[figure].worse > 0 ? 'fail' : 'pass';
  const shown = `${change > 0 ? '▲' : '▼'}${Math.abs(change)}`;
  return [change !== 0 && html`<span class="change ${tone}">${shown}</span> `, formatFigure(figure, value)];
}

function table(id: string, heads: Content, rows: readonly Html[]): Html {
  return html`<div class="card scroll">
    <table id="${id}">
      <thead>
        <tr>
          ${heads}
        </tr>
      </thead>
      <tbody>
        ${rows}
      </tbody>
    </table>
  </div>`;
}

function fold(title: string, items: readonly string[]): Html {
  return html`<details>
    <summary>${title}</summary>
    ${bullets(items)}
  </details>`;
}

function boardOf({ board, target, areaOnly }: JobRecord): Html {
  if (areaOnly) return html`${board}`;
  return html`<span class="target ${target}">${target}</span> ${board}`;
}

function bullets(items: readonly string[]): Html {
  return html`<ul>
    ${items.map((item) => html`<li>${item}</li>`)}
  </ul>`;
}

function toolLines({ jobs }: SuiteRun): string[] {
  const sets = jobs.flatMap(({ build }) => (build ? [Object.entries(build.tools)] : []));
  return [...new Set(sets.map((tools) => tools.map((tool) => tool.join(' ')).join(', ')))];
}
