import { InvalidArgumentError, type Command } from 'commander';

/** A parser for a flag that takes a whole number. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text.replaceAll('_', ''));
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function withLibraryFlag(command: Command): Command {
  return command.option('--library <dir>', "where a Calyx program's imports are, if not built in or beside it");
}
