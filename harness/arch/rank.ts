import { CELLS_PER_BRAM } from './microcode.js';

interface Size {
  readonly luts: number;
  readonly cells: number;
  readonly brams: number;
  /** Whether it is `multi`, `single` or `fsms`. */
  readonly fixed: boolean;
}

const size = (candidate: Size, measure: 'luts' | 'cells'): number =>
  candidate[measure] + CELLS_PER_BRAM * candidate.brams;

/** Whether one is smaller by one measure and no larger by the other. */
export function beats(a: Size, b: Size): boolean {
  const gains = [size(b, 'luts') - size(a, 'luts'), size(b, 'cells') - size(a, 'cells')];
  return Math.min(...gains) >= 0 && Math.max(...gains) > 0;
}

/**
 * The smallest first. None comes before a fixed architecture that has fewer cells, and one that matches the best fixed
 * ones in both cells and LUTs comes before all that do not. After that the sum of the two decides.
 */
export function rank<Candidate extends Size>(candidates: readonly Candidate[]): Candidate[] {
  const loses = (candidate: Size, measure: 'luts' | 'cells'): number =>
    candidates.filter((rival) => rival.fixed && size(rival, measure) < size(candidate, measure)).length;
  const sum = (candidate: Size): number => size(candidate, 'luts') + size(candidate, 'cells');
  const losesLuts = (candidate: Size): number => Math.sign(loses(candidate, 'luts'));
  return candidates.toSorted(
    (a, b) => loses(a, 'cells') - loses(b, 'cells') || losesLuts(a) - losesLuts(b) || sum(a) - sum(b),
  );
}
