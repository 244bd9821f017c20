// Tells a router that is stuck from one that is slow. The limits count its iterations and not seconds, so a busy
// machine raises no false alarm.

/** nextpnr's router1 reports after each 1,000 iterations: their total, the arcs that ripped up no other, and those left. */
const REPORT = /^Info: +(\d+) \|[ \d]+\| +\d+ +(\d+) \| +(\d+)\|/gm;

/** The same few arcs are taking a wire from each other. A loop that nextpnr escapes lasts a few thousand iterations. */
const MAX_LOOP_ITERATIONS = 50_000;
/** On a congested chip the arcs that are left rise and fall, and each new low may take longer than the one before. */
const MAX_PLATEAU_ITERATIONS = 300_000;

/** Says how the router is stuck, if the end of nextpnr's log shows that it is. */
export function findRouterStall(log: string): string | undefined {
  let [iteration, left, fewest, lastLow, lastClean] = [0, 0, Infinity, 0, 0];
  for (const report of log.matchAll(REPORT)) {
    [iteration, left] = [Number(report[1]), Number(report[3])];
    if (Number(report[2]) > 0) lastClean = iteration;
    if (left < fewest) [fewest, lastLow] = [left, iteration];
  }
  const isLooping = iteration - Math.max(lastLow, lastClean) >= MAX_LOOP_ITERATIONS;
  const isOnPlateau = iteration - lastLow >= Math.max(MAX_PLATEAU_ITERATIONS, 2 * lastLow);
  if (left === 0 || !(isLooping || isOnPlateau)) return undefined;
  const remedy = isLooping ? 'Try another --toolchain' : 'Try a larger --board';
  return `its router made no progress in ${iteration - lastLow} iterations, with ${left} arcs left. ${remedy}`;
}
