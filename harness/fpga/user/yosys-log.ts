// What Yosys says of a user's files, in their own terms.
import { InputError, type Position } from '../../common/errors.js';
import { ToolError } from '../tools/process.js';
import type { UserSources } from './sources.js';
import type { StagedSources } from './staged-sources.js';

/** The warnings which mean that the netlist is not what the source may simulate as. */
const TELLING = /implicitly declared|has no driver|out of bounds|Resizing cell port|Async reset value/;
const MAX_WARNINGS = 10;

const unquoted = (text: string): string =>
  text.replace(/`\\?([^'`]*)['`]/g, '"$1"').replace(/(?<=[\s."])\\(?=[\w$])/g, '');

/** Turns Yosys's refusal of the sources into an error that points into them. Any other error is given back. */
export function explainRefusal(error: unknown, staged: StagedSources, at: Position, output?: string): unknown {
  if (!(error instanceof ToolError) || error.status === null) return error;
  const [, place = '', cause] = /^(.*?)ERROR: (.*)/m.exec(output ?? error.output) ?? [];
  if (cause === undefined) return error;
  const message = staged
    .withPaths(unquoted(cause))
    .replace(/Can't find object for defparam (.*)!/, 'there is no parameter $1.');
  const advice = /Can(?:'t| not) open/.test(cause) ? ' Give its folder with --include.' : '';
  const position = staged.positionOf(place) ?? { file: at.file };
  return new InputError(`${message}${advice}\nThe log of Yosys is ${error.job.log}`, position);
}

export function synthesisWarnings(log: string, { staged, at }: UserSources): string[] {
  const warnings = [...log.matchAll(/^(?:(\S+:\d+)\S*: )?Warning: (.*)/gm)]
    .filter(([, , text]) => TELLING.test(text ?? ''))
    .map(
      ([, place, text]) =>
        `${place ? staged.withPaths(place) : at.file}: ${unquoted(text ?? '').replace(/ \[\d+\]/, '')}`,
    );
  return [...new Set(warnings)].slice(0, MAX_WARNINGS);
}

/** The signals that Yosys made latches of, with their places. Some may be in logic that nothing uses. */
export function latchesIn(log: string, { staged }: UserSources): { name: string; at?: Position }[] {
  const found = log.matchAll(
    /^(?:Warning: )?Latch inferred for signal `.*?\.\\(\S+?)(?: \[[\d:]+\])?' from process .*\$proc\$(.+?:\d+)/gm,
  );
  return [...found].map(([, name = '', place = '']) => ({ name, at: staged.positionOf(place) }));
}

export function conflictingDriver(log: string): string | undefined {
  const signal =
    /^Warning: (?:multiple conflicting drivers for|Driver-driver conflict for) (?:\S+?\.)?\\(\S+?)[:\s]/m.exec(log);
  return signal?.[1];
}
