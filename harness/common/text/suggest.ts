import { closest, distance } from 'fastest-levenshtein';

/** A sentence to append to a message, or nothing where no known word is near. */
export function didYouMean(word: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const folded = known.map((each) => each.toLowerCase());
  const nearest = closest(word.toLowerCase(), folded);
  const near = distance(word.toLowerCase(), nearest) <= Math.min(nearest.length - 1, Math.max(2, word.length / 3));
  return near ? ` Did you mean "${known[folded.indexOf(nearest)]}"?` : '';
}

/** The message for a name that is not among the `known` ones. */
export function unknown(what: string, word: string, known: readonly string[]): string {
  const listed = known.length > 12 ? [...known.slice(0, 12), '...'] : known;
  const choices = known.length === 0 ? ' There are none.' : ` Known: ${listed.join(', ')}.`;
  return `unknown ${what} ${JSON.stringify(word)}.${didYouMean(word, known) || choices}`;
}
