import { CELLS_PER_BRAM } from '../arch/cost-model.js';

interface CandidateSize {
  readonly luts: number;
  readonly cells: number;
  readonly brams: number;
  /** Whether it is one of the architectures that a user can name. */
  readonly fixed: boolean;
}

const size = (candidate: CandidateSize, measure: 'luts' | 'cells'): number =>
  candidate[measure] + CELLS_PER_BRAM * candidate.brams;

/** Pareto dominance: `a` is smaller in LUTs or cells, and larger in neither. */
export function dominates(a: CandidateSize, b: CandidateSize): boolean {
  const gains = [size(b, 'luts') - size(a, 'luts'), size(b, 'cells') - size(a, 'cells')];
  return Math.min(...gains) >= 0 && Math.max(...gains) > 0;
}

/**
 * Sorts the best first, by three keys: how many fixed architectures have fewer cells, whether any has fewer LUTs, and
 * the sum of cells and LUTs.
 */
export function rank<Candidate extends CandidateSize>(candidates: readonly Candidate[]): Candidate[] {
  const smallerFixed = (candidate: CandidateSize, measure: 'luts' | 'cells'): number =>
    candidates.filter((rival) => rival.fixed && size(rival, measure) < size(candidate, measure)).length;
  const sum = (candidate: CandidateSize): number => size(candidate, 'luts') + size(candidate, 'cells');
  const losesOnLuts = (candidate: CandidateSize): number => Math.sign(smallerFixed(candidate, 'luts'));
  return candidates.toSorted(
    (a, b) => smallerFixed(a, 'cells') - smallerFixed(b, 'cells') || losesOnLuts(a) - losesOnLuts(b) || sum(a) - sum(b),
  );
}
