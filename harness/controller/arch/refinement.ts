// Partition refinement: Moore's algorithm with a worklist.
import { groupBy, groups } from '../../common/lists.js';

/**
 * Splits the items `0` to `count - 1` into classes, until all in a class have the same signature. A long chain needs as
 * many rounds as it has items, so a round revisits only the `dependents` of items that have just changed class.
 */
export function refineClasses(
  count: number,
  dependents: (item: number) => Iterable<number>,
  signatureOf: (item: number, classOf: (item: number) => number) => string,
): number[] {
  const classes = new Array<number>(count).fill(0);
  const classOf = (item: number): number => classes[item] as number;
  const sizes = [count];
  for (let worklist = new Set(classes.keys()); worklist.size > 0;) {
    const leaving = [...groupBy(worklist, classOf)].flatMap(([id, members]) => {
      const pieces = groups(members, (item) => signatureOf(item, classOf));
      // Members off the worklist are unchanged and keep the class. If there are none, the largest piece keeps it.
      return members.length < (sizes[id] as number) ? pieces : pieces.sort((a, b) => b.length - a.length).slice(1);
    });
    worklist = new Set();
    for (const piece of leaving) {
      (sizes[classOf(piece[0])] as number) -= piece.length;
      for (const item of piece) {
        classes[item] = sizes.length;
        for (const dependent of dependents(item)) worklist.add(dependent);
      }
      sizes.push(piece.length);
    }
  }
  return classes;
}
