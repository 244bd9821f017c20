/** Each try is a run on a board, and other jobs wait for that board. */
const MAX_TRIES = 200;
const MAX_CYCLES = 50_000;

/**
 * A shorter run from reset that still fails. It leaves out pieces, ever smaller ones, and keeps each cut that works.
 * `failsAt` runs the inputs and gives the cycle in which they show the fault, if they do.
 */
export async function shrink<Cycle>(
  failing: readonly Cycle[],
  failsAt: (inputs: readonly Cycle[]) => Promise<number | undefined>,
): Promise<readonly Cycle[]> {
  let best = failing;
  let tries = 0;
  let cycles = 0;
  const canGoOn = (): boolean => tries < MAX_TRIES && cycles < MAX_CYCLES + 2 * failing.length;
  const improves = async (candidate: readonly Cycle[]): Promise<boolean> => {
    tries++;
    cycles += candidate.length;
    const cycle = await failsAt(candidate);
    if (cycle !== undefined) best = candidate.slice(0, cycle + 1);
    return cycle !== undefined;
  };

  // What leads to a fault is mostly just before it, so the end of a long run is the best first guess.
  for (let length = 16; length < best.length && canGoOn(); length *= 2) await improves(best.slice(-length));
  // Small pieces come in every size, since a turn of a loop can be left out only as a whole.
  for (let size = best.length >> 1; size > 0; size = size > 16 ? size >> 1 : size - 1) {
    for (let start = 0; start + size < best.length && canGoOn();) {
      if (!(await improves(best.toSpliced(start, size)))) start += size;
    }
  }
  return best;
}
