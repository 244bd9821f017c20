// The signature of a soak, bit for bit that of rtl/mtrom_signature.v. It is 0 after reset.
//
// Every 32 bits of the control word have a lane of their own, so errors in different lanes cannot cancel. A lane is
// stirred by xorshift32, which spreads one wrong bit over several, and the word is then added, not XORed, so that a
// repeated error does not undo itself. Both steps are invertible: one wrong cycle always changes the signature.

export const LANE_BITS = 32;

export function signatureLanes(wordWidth: number): number {
  return Math.max(1, Math.ceil(wordWidth / LANE_BITS));
}

export function laneOf(bits: bigint, lane: number): number {
  return Number(BigInt.asUintN(LANE_BITS, bits >> BigInt(lane * LANE_BITS)));
}

function stir(lane: number): number {
  lane ^= lane << 13;
  lane ^= lane >>> 17;
  return lane ^ (lane << 5);
}

function laneWise(a: bigint, b: bigint, combine: (a: number, b: number) => number): bigint {
  if (a === 0n && b === 0n) return 0n;
  const low = combine(Number(BigInt.asUintN(LANE_BITS, a)), Number(BigInt.asUintN(LANE_BITS, b))) >>> 0;
  return (laneWise(a >> 32n, b >> 32n, combine) << 32n) | BigInt(low);
}

/** The signature after one more cycle, in which the controller gave `word`. */
export function fold(signature: bigint, word: bigint): bigint {
  return laneWise(signature, word, (lane, bits) => stir(lane) + bits);
}

/** The signature of some cycles, from 0. It is quick where the same objects come again and again. */
export function signatureOf(cycles: readonly { readonly outputs: bigint }[], wordWidth: number): bigint {
  let signature = 0n;
  for (let lane = 0; lane < signatureLanes(wordWidth); lane++) {
    const known = new Map<object, number>();
    let [state, bits, previous]: [number, number, object?] = [0, 0];
    for (const cycle of cycles) {
      if (cycle !== previous) {
        if (!known.has(cycle)) known.set(cycle, laneOf(cycle.outputs, lane) | 0);
        [bits, previous] = [known.get(cycle) as number, cycle];
      }
      state = (stir(state) + bits) | 0;
    }
    signature |= BigInt(state >>> 0) << BigInt(lane * LANE_BITS);
  }
  return signature;
}

export function signatureOfWords(words: readonly bigint[], wordWidth: number): bigint {
  let latest = { outputs: 0n };
  return signatureOf(
    words.map((outputs) => (outputs === latest.outputs ? latest : (latest = { outputs }))),
    wordWidth,
  );
}

/** The word that takes the signature from `before` to `after`. */
export function unfold(before: bigint, after: bigint): bigint {
  return laneWise(before, after, (earlier, later) => later - stir(earlier));
}

/** Eight hexadecimal digits for each lane. */
export function formatSignature(signature: bigint, wordWidth: number): string {
  return signature.toString(16).padStart(8 * signatureLanes(wordWidth), '0');
}
