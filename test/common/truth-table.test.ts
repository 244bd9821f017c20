import { expect, test } from 'vitest';
import { Rng } from '../../harness/common/rng.js';
import { sumOfProducts } from '../../harness/common/truth-table.js';

test('a sum of products covers its on-set and avoids its off-set', () => {
  const rng = new Rng(1);
  for (let round = 0; round < 2000; round++) {
    const [table, cared] = [rng.below(1 << 16), rng.below(1 << 16)];
    expect(sumOfProducts(table & cared, ~table & cared, 4).table & cared).toBe(table & cared);
  }
});
