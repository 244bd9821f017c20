import { textTable } from '../../../common/report/table.js';
import type { Cause } from '../result.js';

const MAX_FEEDS_SHOWN = 10;

const STAGES = {
  design: 'The design or its reference is wrong: the source, its netlist and the board all give this.',
  synthesis: 'Synthesis is the cause: the netlist does what the board did, and not what the source does in simulation.',
  board:
    'The board is the cause: its netlist gives another value on the host. Try a slower --clock, another placement with ' +
    '--place-seed, and a lower --baud or another cable.',
};

/** Gives paragraphs, each as its lines. */
export function formatCause(cause: Cause): (string | undefined | false)[][] {
  const {
    stage,
    unsimulated,
    signal,
    cycle,
    run,
    time,
    expected,
    actual,
    at,
    lines,
    trail = [],
    unseen,
    feeds,
    habits = [],
    warnings = [],
    incomplete,
  } = cause;
  const when = `cycle ${cycle}${run === undefined ? '' : ` after reset ${run + 1}`}${time ? `, at ${time}` : ''}`;
  const way = trail.map((each) => `${each.signal} in cycle ${each.cycle}`);
  return [
    [
      stage && STAGES[stage],
      unsimulated && 'No simulator ran the source, so that is the source as Yosys reads it.',
      !stage &&
        !incomplete &&
        'The board does what its netlist does. No simulator ran the source, which may simulate differently:',
      signal && `${at ? `${at}: ` : ''}${signal} went wrong first, in ${when}: it was ${actual}, not ${expected}.`,
      lines && `It is assigned on lines ${lines.join(', ')}.`,
      (trail.length > 1 || (trail[0] && trail[0].cycle !== cycle)) &&
        `The difference spread through ${way.join(', ')}.`,
      unseen &&
        `The reference does not show ${unseen.slice(0, MAX_FEEDS_SHOWN).join(', ')}, which may have been wrong before it.`,
      ...habits,
      incomplete && `The search for the cause ended early: ${incomplete}.`,
    ],
    [feeds !== undefined && feeds.length > 0 && formatFeeds(feeds)],
    warnings
      .filter((warning) => !habits.some((habit) => habit.startsWith(warning)))
      .map((warning) => `warning: ${warning}`),
  ];
}

function formatFeeds(feeds: NonNullable<Cause['feeds']>): string {
  const rows = feeds
    .slice(0, MAX_FEEDS_SHOWN)
    .map(({ signal, value, cycle, at = '' }) => [signal, value, cycle === undefined ? 'never' : `cycle ${cycle}`, at]);
  const more = feeds.length > rows.length ? '\n--json has more of them.' : '';
  return `These feed the wrong bits:\n${textTable([['signal', 'value', 'last changed', 'declared'], ...rows], []).trimEnd()}${more}`;
}
