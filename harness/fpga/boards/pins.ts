import { InputError, type Position } from '../../common/errors.js';
import { didYouMean } from '../../common/text/suggest.js';
import type { BoardPin } from './board.js';

/** A `set_io` line. */
interface Constraint extends Omit<BoardPin, 'port'> {
  readonly signal: string;
  readonly line: number;
}

/** A port of the chip, and the signal of a PCF that it is. */
export interface Wanted extends Pick<BoardPin, 'port' | 'held'> {
  readonly signal: string;
  /** Where the board file names the signal, if it does. */
  readonly at?: Position;
}

const OPTION = /\s(?:-nowarn|--warn-no-port|(-pullup(?:_resistor)?\s+\w+))(?=\s|$)/g;

function readConstraints(text: string): Constraint[] {
  return text.split(/\r\n?|\n/).flatMap((whole, index) => {
    const statement = whole.replace(/#.*/, '').trim();
    const [command, signal, pin] = statement.replace(OPTION, '').split(/\s+/);
    if (command !== 'set_io' || signal === undefined || pin === undefined) return [];
    const options = [...statement.matchAll(OPTION)].flatMap(([, pull]) => pull?.split(/\s+/) ?? []);
    return [{ signal, pin, options, line: index + 1 }];
  });
}

/** Picks the wanted signals from a PCF, which may have any number of others. Case counts only where it must. */
export function pickPins(text: string, file: string, wanted: readonly Wanted[]): BoardPin[] {
  const constraints = readConstraints(text);
  const taken = new Map<string, string>();
  return wanted.map(({ port, held, signal, at }) => {
    const exact = constraints.filter((each) => each.signal === signal);
    const matches = exact.length > 0 ? exact : constraints.filter((each) => sameLetters(each.signal, signal));
    const [match] = matches;
    if (!match) {
      const names = constraints.map((each) => each.signal);
      if (at) throw new InputError(`${file} has no signal "${signal}".${didYouMean(signal, names)}`, at);
      const remedy = `Add a line "set_io ${port} PIN", or "signals: { ${port}: NAME }" to the board file.`;
      throw new InputError(`no pin is given for ${port}. ${remedy}`, { file });
    }
    const { pin, options, line } = match;
    const rival = matches.find((each) => each.pin !== pin);
    if (rival) throw new InputError(`${signal} is on pin ${rival.pin}, and on ${pin} too.`, { file, line: rival.line });
    if (taken.has(pin)) throw new InputError(`${taken.get(pin)} and ${signal} are both on pin ${pin}.`, { file, line });
    taken.set(pin, signal);
    return { port, pin, options, ...(held !== undefined && { held }) };
  });
}

const sameLetters = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

export function formatPcf(pins: readonly BoardPin[]): string {
  return pins.map(({ port, pin, options }) => `${['set_io', ...options, port, pin].join(' ')}\n`).join('');
}
