// What gcd.yaml and its datapath compute. It divides where they subtract, and leaves the timing to the spec.
type Inputs = Record<'a' | 'done' | 'x' | 'y', bigint>;

const LOAD = 1n;

const gcd = (x: bigint, y: bigint): bigint => (y === 0n ? x : gcd(y, x % y));

let result = 0n;

export default {
  reset(): void {},
  step({ a, done, x, y }: Inputs): { result?: bigint } {
    if (a === LOAD) result = gcd(x, y);
    return done ? { result } : {};
  },
};
