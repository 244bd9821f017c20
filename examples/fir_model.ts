// What fir.yaml and its datapath compute: a convolution, sample by sample, with nothing of their pipeline.
type Inputs = Record<'coefficients' | 'coefficient' | 'delay_line' | 'sample' | 'result_valid', bigint>;

const [WRITE, CLEAR, SHIFT] = [2n, 1n, 2n];
const LOW_PASS = [3, 10, 21, 30, 30, 21, 10, 3];

const signed = (byte: bigint): number => Number(BigInt.asIntN(8, byte));

let weights = LOW_PASS;
/** The newest first. */
let samples: number[] = [];
let underWay: number[] = [];

function filtered(): number {
  const sum = weights.reduce((total, weight, tap) => total + weight * (samples[tap] ?? 0), 0);
  return Math.max(-128, Math.min(127, Math.round(sum / 128)));
}

export default {
  reset(): void {
    [weights, underWay] = [LOW_PASS, []];
  },
  step({ coefficients, coefficient, delay_line, sample, result_valid }: Inputs): { result?: number } {
    if (coefficients === WRITE) weights = [...weights.slice(1), signed(coefficient)];
    if (delay_line === CLEAR) samples = [];
    if (delay_line === SHIFT) {
      samples = [signed(sample), ...samples];
      underWay.push(filtered());
    }
    return result_valid ? { result: underWay.shift() } : {};
  },
};
