import { formatPosition } from '../../common/errors.js';
import type { HazardKind } from '../reference/hazard.js';
import { diiOf, type Controller } from '../spec/model.js';
import { unreachableRows, type Check } from './check.js';
import { openSteps } from './schedule.js';

/** Each `at` is a file and a line. */
export interface CheckReport {
  readonly result: 'safe' | 'hazard' | 'unproven';
  readonly name: string;
  readonly rows: number;
  /** Set if it is free of hazards only with its datapath. */
  readonly needsDatapath?: true;
  readonly hazard?: {
    readonly kind: HazardKind;
    readonly at: string;
    readonly cycle: number;
    readonly message: string;
    readonly remedy: string;
  };
  /** What was chosen for each `auto`. */
  readonly choices: readonly { readonly at: string; readonly dii?: number; readonly sync?: 'implicit' | 'explicit' }[];
  readonly unreachable: readonly { readonly name: string; readonly at: string }[];
  readonly warnings: readonly string[];
}

const ROWS_SHOWN = 20;

export function toCheckReport({ result, controller, hazard, warnings }: Check): CheckReport {
  const common = { result, name: controller.spec.name, rows: controller.spec.rows.length, warnings };
  if (hazard) {
    const { kind, at, cycle, message, remedy } = hazard;
    return {
      ...common,
      hazard: { kind, at: formatPosition(at), cycle, message, remedy },
      choices: [],
      unreachable: [],
    };
  }
  const unreachable = unreachableRows(controller).map(({ name, at }) => ({ name, at: formatPosition(at) }));
  return {
    ...common,
    ...(controller.needsDatapath && result === 'safe' && { needsDatapath: true }),
    choices: choicesOf(controller),
    unreachable,
  };
}

function choicesOf({ spec, schedule }: Controller): CheckReport['choices'] {
  return openSteps(spec).flatMap((step): CheckReport['choices'] => {
    const at = formatPosition(step.at);
    if (step.kind === 'pipeline') return [{ at, dii: diiOf(step, schedule) }];
    return step.sync === 'auto' ? [{ at, sync: schedule.slowest.has(step.id) ? 'implicit' : 'explicit' }] : [];
  });
}

export function formatCheck(report: CheckReport): string {
  const { result, name, rows, hazard, choices, unreachable, warnings } = report;
  const safe = report.needsDatapath ? 'safe with its datapath' : 'safe';
  if (hazard) return `${hazard.at}: ${hazard.message}\n${hazard.remedy}`;
  const hidden = unreachable.length - ROWS_SHOWN;
  return [
    `${name}: ${result === 'safe' ? `${safe}: no input sequence leads to a hazard (${rows} rows).` : 'unproven.'}`,
    ...choices.map(({ at, dii, sync }) => `${at}: ${dii ? `dii ${dii}` : `${sync} join`}`),
    ...unreachable.slice(0, ROWS_SHOWN).map((row) => `${row.at}: row ${JSON.stringify(row.name)} is unreachable.`),
    ...(hidden > 0 ? [`${hidden} more rows are unreachable; --json lists them.`] : []),
    ...warnings.map((warning) => `warning: ${warning}`),
  ].join('\n');
}
