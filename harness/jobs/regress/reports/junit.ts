import { create } from 'xmlbuilder2';
import { firstLine } from '../../../common/errors.js';
import type { JobWithHistory, SuiteRun } from '../suite-run.js';
import { describeCycles, explanation, listRemarks, outcome, printable, provenance } from './words.js';

interface Case {
  readonly name: string;
  readonly seconds: number;
  readonly trouble?: { readonly element: 'failure' | 'error'; readonly type: string; readonly text: string };
  readonly output?: string;
  /** Why it has no verdict. */
  readonly skipped?: string;
}

/** A test suite for each board and target, and a test case for each job and each cocotb test. */
export function junitXml(suiteRun: SuiteRun): string {
  const suites = new Map<string, Case[]>();
  const add = (suite: string, one: Case): void => void (suites.get(suite)?.push(one) ?? suites.set(suite, [one]));
  for (const job of suiteRun.jobs) {
    for (const one of [caseOf(job), ...listTestCases(job)])
      add(`${job.areaOnly ? 'area' : job.target}.${job.board}`, one);
  }
  for (const [index, text] of suiteRun.faults.entries()) {
    add('run', { name: `fault ${index + 1}`, seconds: 0, trouble: { element: 'error', type: 'rig fault', text } });
  }

  const totals = (name: string, cases: readonly Case[]): Record<string, string> => ({
    name: text(name),
    tests: String(cases.length),
    failures: String(cases.filter(({ trouble }) => trouble?.element === 'failure').length),
    errors: String(cases.filter(({ trouble }) => trouble?.element === 'error').length),
    time: cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3),
  });
  const root = create({ encoding: 'UTF-8' }).ele('testsuites', totals(suiteRun.suite, [...suites.values()].flat()));
  for (const [suffix, cases] of suites) {
    const classname = `${suiteRun.suite}.${suffix}`;
    const timestamp = suiteRun.runs[0]?.started.slice(0, 19);
    const suite = root.ele('testsuite', {
      ...totals(classname, cases),
      skipped: String(cases.filter(({ skipped }) => skipped).length),
      timestamp,
    });
    for (const { name, seconds, trouble, output, skipped } of cases) {
      const one = suite.ele('testcase', { classname: text(classname), name: text(name), time: seconds.toFixed(3) });
      if (trouble) {
        const message = text(firstLine(trouble.text));
        one.ele(trouble.element, { type: trouble.type, message }).txt(text(trouble.text));
      }
      if (skipped) one.ele('skipped', { message: skipped });
      if (output) one.ele('system-out').txt(text(output));
    }
    suite.ele('system-out').txt(text([...provenance(suiteRun), ...suiteRun.notes].join('\n')));
  }
  return `${root.end({ prettyPrint: true })}\n`;
}

function caseOf(job: JobWithHistory): Case {
  const runs = job.stimuli.map((stimulus) => `${stimulus.name}: ${describeCycles([stimulus])}`);
  const common = { name: nameCase(job), seconds: job.seconds };
  if (job.result === 'pass') return { ...common, output: [...runs, ...listRemarks(job)].join('\n') };
  const stopped = job.problems.length === 0 ? ['The run stopped before this job had finished.'] : [];
  const text = [...stopped, explanation(job)].join('\n').trimEnd();
  const element = job.result === 'fail' ? 'failure' : 'error';
  return { ...common, trouble: { element, type: outcome(job), text }, output: runs.join('\n') };
}

/** A name that the suite does not give must not change when other jobs come and go. */
const nameCase = ({ name, label, spec, arch }: JobWithHistory): string => (name ? label : `${spec} (${arch})`);

/** A test passes only if the board has then done what the simulator did. */
function listTestCases(job: JobWithHistory): Case[] {
  return (job.tests ?? []).map(({ name, result, seconds, message = '' }) => {
    const common = { name: `${nameCase(job)}: ${name}`, seconds };
    if (result === 'failed') return { ...common, trouble: { element: 'failure', type: 'bench failed', text: message } };
    if (result === 'skipped') return { ...common, skipped: 'cocotb skipped it.' };
    return job.stimuli[0]?.passed
      ? common
      : { ...common, skipped: 'It passed in simulation, and the board has not confirmed that.' };
  });
}

/** xmlbuilder2 takes what looks like an entity for one, and would pass a user's `&nbsp;` on as markup. */
function text(raw: string): string {
  return printable(raw).replaceAll('&', '&amp;');
}
