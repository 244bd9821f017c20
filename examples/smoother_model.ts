// What smoother.yaml and its datapath owe their sink: a result for each sample that they took, in order, and no other.
type Inputs = Record<'in_ready' | 'sample' | 'out_valid' | 'out_ready', bigint>;

const WEIGHTS = [1, 3, 3, 1];

/** The newest first. */
let samples: number[] = [];
let owed: number[] = [];

export default {
  reset(): void {
    [samples, owed] = [[], []];
  },
  step({ in_ready, sample, out_valid, out_ready }: Inputs): { result?: number } {
    if (out_valid && owed.length === 0) throw new Error('A result is offered for no sample.');
    const offered = out_valid ? { result: out_ready ? owed.shift() : owed[0] } : {};
    if (in_ready) {
      samples = [Number(sample), ...samples].slice(0, WEIGHTS.length);
      owed.push(Math.round(samples.reduce((sum, value, tap) => sum + value * WEIGHTS[tap]!, 0) / 8));
    }
    return offered;
  },
};
