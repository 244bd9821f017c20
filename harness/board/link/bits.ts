// Fields are packed with no gaps, lowest bit first, in the order in which the gateware shifts them.

export function bytesFor(bits: number): number {
  return Math.ceil(bits / 8);
}

export function packFields(fields: readonly bigint[], width: number): Buffer {
  const shift = BigInt(width);
  const packed = fields.reduceRight((rest, field) => (rest << shift) | BigInt.asUintN(width, field), 0n);
  return Buffer.from(packed.toString(16).padStart(2 * bytesFor(fields.length * width), '0'), 'hex').reverse();
}

export function unpackFields(bytes: Uint8Array, width: number, count: number): bigint[] {
  const shift = BigInt(width);
  const fields: bigint[] = [];
  let rest = BigInt(`0x0${Buffer.from(bytes).reverse().toString('hex')}`);
  for (; fields.length < count; rest >>= shift) fields.push(BigInt.asUintN(width, rest));
  return fields;
}
