import { html, type Html } from '../../../common/report/html.js';
import type { Waveform } from '../record.js';

const LANE = 28;
const HIGH = 5;
const LOW = LANE - 5;
const CHARACTER = 7.3;
const MAX_LABEL_LENGTH = 20;
const MAX_ROWS = 12;

export const WAVEFORM_STYLE = `
.wave { max-width: none; font: 12px ui-monospace, Menlo, Consolas, monospace; }
.wave text { fill: var(--ink); dominant-baseline: central; }
.wave path { fill: none; stroke: var(--accent); stroke-width: 1.5; }
.wave line { stroke: var(--line); }
.wave .wrong path { stroke: var(--bad); }
.wave .wrong text { fill: var(--bad); font-weight: 700; }
.wave .row path { stroke: var(--muted); }
.wave .row text, .wave text.cycle { fill: var(--muted); }
.wave rect { fill: var(--bad-tint); }
`;

interface Lane {
  readonly label: string;
  readonly values: readonly string[];
  readonly bit: boolean;
  readonly kind?: 'wrong' | 'row';
}

/** The cycles around a mismatch as a timing diagram. The cycles in which the board is wrong are shaded. */
export function waveformSvg(waveform: Waveform): Html {
  const lanes = lanesOf(waveform);
  const cycles = waveform.rows.map((_, index) => String(waveform.firstCycle + index));
  const room = (texts: string[]): number => Math.ceil(Math.max(...texts.map((t) => short(t).length)) * CHARACTER) + 18;
  const left = room(lanes.map(({ label }) => label));
  const step = Math.max(52, room([...cycles, ...lanes.flatMap(({ values }) => values)]));
  const [width, height] = [left + step * cycles.length + 1, LANE * (lanes.length + 1)];

  const columns = cycles.map((cycle, index) => {
    const x = left + index * step;
    const wrong = waveform.signals.some(({ values, actual }) => actual && actual[index] !== values[index]);
    return html`${wrong && html`<rect x="${x}" y="0" width="${step}" height="${height}" />`}
      <line x1="${x}" x2="${x}" y1="0" y2="${height}" />
      <text class="cycle" x="${x + step / 2}" y="${LANE / 2}" text-anchor="middle">${cycle}</text>`;
  });
  const drawn = lanes.map(
    (lane, index) =>
      html`<g class="${lane.kind}" transform="translate(${left} ${LANE * (index + 1)})">
        ${label(lane.label, -10, 'end')}${lane.bit ? bitTrace(lane.values, step) : busTrace(lane.values, step)}
      </g>`,
  );
  return html`<svg
    class="wave"
    width="${width}"
    height="${height}"
    role="img"
    aria-label="Waveform around the mismatch"
  >
    <text class="cycle" x="${left - 10}" y="${LANE / 2}" text-anchor="end">cycle</text>
    ${columns}${drawn}
  </svg>`;
}

function lanesOf({ signals, rows }: Waveform): Lane[] {
  const ports = signals.flatMap(({ name, width, values, actual }): Lane[] => {
    const bit = width === 1;
    if (!actual || actual.every((value, index) => value === values[index])) return [{ label: name, values, bit }];
    return [
      { label: `${short(name, 11)} expected`, values, bit },
      { label: `${short(name, 11)} actual`, values: actual, bit, kind: 'wrong' },
    ];
  });
  // Where there are too many rows, those of the last cycles are nearest to the mismatch.
  const active = [...new Set(rows.flat())].slice(-MAX_ROWS).map((name): Lane => {
    return { label: name, values: rows.map((names) => (names.includes(name) ? '1' : '0')), bit: true, kind: 'row' };
  });
  return [...ports, ...active];
}

function bitTrace(values: readonly string[], step: number): Html {
  const level = (value?: string): number => (value === '0' ? LOW : HIGH);
  return html`<path d="M0 ${level(values[0])}${values.map((value) => `V${level(value)}h${step}`)}" />`;
}

function busTrace(values: readonly string[], step: number): Html[] {
  const starts = [...values.keys()].filter((index) => values[index] !== values[index - 1]);
  return starts.map((start, index) => {
    const [from, to] = [start * step, (starts[index + 1] ?? values.length) * step];
    const outline = `M${from} ${LANE / 2}L${from + 4} ${HIGH}H${to - 4}L${to} ${LANE / 2}L${to - 4} ${LOW}H${from + 4}Z`;
    return html`<path d="${outline}" />${label(values[start] ?? '', (from + to) / 2, 'middle')}`;
  });
}

function label(text: string, x: number, anchor: 'middle' | 'end'): Html {
  const tip = short(text) !== text && html`<title>${text}</title>`;
  return html`<text x="${x}" y="${LANE / 2}" text-anchor="${anchor}">${short(text)}${tip}</text>`;
}

function short(text: string, length = MAX_LABEL_LENGTH): string {
  return text.length > length ? `…${text.slice(1 - length)}` : text;
}
