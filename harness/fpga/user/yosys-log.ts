// What Yosys says of a user's files, in their own terms.
import { InputError } from '../../common/errors.js';
import { ToolError } from '../tools/process.js';
import type { UserSources } from './sources.js';

/** The warnings which mean that the netlist is not what the source may simulate as. */
const TELLING = /implicitly declared|has no driver|out of bounds|Resizing cell port|Async reset value/;
const MAX_WARNINGS = 10;

const unquoted = (text: string): string => text.replace(/`\\?([^']*)'/g, '"$1"').replace(/(?<=[\s."])\\(?=\w)/g, '');

/** Where Yosys has refused the sources, an error that points into them. Else `error`. */
export function explainSynthesis(error: unknown, { stage, at }: UserSources): unknown {
  if (!(error instanceof ToolError) || error.status === null) return error;
  const [, before = '', cause] = /^(.*?)ERROR: (.*)/m.exec(error.output) ?? [];
  if (cause === undefined) return error;
  const [, name, line] = /^(.+?):(\d+)/.exec(before) ?? [];
  const file = stage.files.find((each) => each.name === name)?.path;
  const message = stage
    .withPaths(unquoted(cause))
    .replace(/Can't find object for defparam (.*)!/, 'there is no parameter $1.');
  const advice = /Can(?:'t| not) open/.test(cause)
    ? ' Give its name as one string, and its folder with --include.'
    : '';
  const position = file === undefined ? { file: at.file } : { file, line: Number(line) || undefined };
  return new InputError(`${message}${advice}\nThe log of Yosys is ${error.job.log}`, position);
}

export function synthesisWarnings(log: string, { stage, at }: UserSources): string[] {
  const warnings = [...log.matchAll(/^(?:(\S+:\d+)\S*: )?Warning: (.*)/gm)]
    .filter(([, , text]) => TELLING.test(text ?? ''))
    .map(
      ([, place, text]) =>
        `${place ? stage.withPaths(place) : at.file}: ${unquoted(text ?? '').replace(/ \[\d+\]/, '')}`,
    );
  return [...new Set(warnings)].slice(0, MAX_WARNINGS);
}

/** The signals that Yosys made latches of, with their places. Some may be in logic that nothing uses. */
export function latchesIn(log: string, { stage }: UserSources): { name: string; file?: string; line: number }[] {
  const found = log.matchAll(
    /^Latch inferred for signal `.*?\.\\(\S+?)(?: \[[\d:]+\])?' from process .*\$proc\$(.+?):(\d+)/gm,
  );
  return [...found].map(([, name = '', file, line]) => ({
    name,
    file: stage.files.find((each) => each.name === file)?.path,
    line: Number(line),
  }));
}

export function conflictingDriver(log: string): string | undefined {
  const signal =
    /^Warning: (?:multiple conflicting drivers for|Driver-driver conflict for) (?:\S+?\.)?\\(\S+?)[:\s]/m.exec(log);
  return signal?.[1];
}
