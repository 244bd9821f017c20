import { readFileSync } from 'node:fs';
import { DOMParser } from 'linkedom';
import { expect, test } from 'vitest';
import { elaborate } from '../../harness/controller/check/elaborate.js';
import { packagePath } from '../../harness/common/package.js';
import { chart } from '../../scripts/measure/sweep/chart.js';
import { FAMILIES, specsOf } from '../../scripts/measure/sweep/families.js';

test('each family grows in the one size that it names, and is free of hazards', () => {
  const rows = FAMILIES.map((family) => specsOf(family).map((spec) => elaborate(spec).spec.rows.length - 1));
  expect(rows).toEqual([[3, 7, 12, 19, 38], [15, 29, 42, 54, 92], ...FAMILIES.slice(2).map(({ sizes }) => sizes)]);
});

test('a chart has four panels, and shows the block RAMs that a low count of cells hides', () => {
  const { designs } = JSON.parse(readFileSync(packagePath('test/fixtures/area-v1.json'), 'utf8'));
  const points = designs.map((design) => ({
    ...design,
    name: design.name === 'four_loops' ? 'threads_4' : 'threads_8',
  }));
  const svg = chart(FAMILIES[0], points);
  expect(new DOMParser().parseFromString(svg, 'image/svg+xml').querySelectorAll('g > svg')).toHaveLength(4);
  expect(svg).toContain('+ 17 BRAM');
  expect(svg).not.toContain('NaN');
});
