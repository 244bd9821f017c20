import { textTable } from '../../common/report/table.js';
import type { ProveResult } from './prove.js';

const MAX_CYCLES_SHOWN = 8;

/** A proof's result for people, without a line end after the last line. */
export function formatProof(proof: ProveResult): string {
  const { result, name, rtl, arch, reason, cycle, resource, expected, actual, witness = [], witnessFile } = proof;
  const headline = `${result.toUpperCase()} ${name}`;
  const design = rtl ? rtl.join(', ') : `the ${arch} architecture`;
  if (result === 'proven' && proof.ofAssertions)
    return `${headline}: the assertions of ${design} hold for all inputs that its assumptions allow.`;
  if (result === 'proven') return `${headline}: ${design} equals the spec for all inputs, stalls and resets.`;
  if (result === 'unproven')
    return `${headline}: ${reason}. No ${proof.ofAssertions ? 'counterexample' : 'difference'} was found in ${design}, but there may be one.`;

  const lines = witness.map((driven, index) => [`${index === cycle ? '> ' : ''}${index}`, ...Object.values(driven)]);
  return [
    proof.failure
      ? `${headline}: ${proof.failure.message}`
      : `${headline}: in cycle ${cycle}, resource ${resource}: the spec gives ${expected}, but ${design} gives ${actual}.`,
    textTable([['  cycle', ...Object.keys(witness[0] ?? {})], ...lines.slice(-MAX_CYCLES_SHOWN)], [0]).trimEnd(),
    witnessFile === undefined
      ? '--witness FILE.csv writes all these cycles, for mtrom run --vectors.'
      : `${witnessFile} has all these cycles, for mtrom run --vectors.`,
  ].join('\n\n');
}
