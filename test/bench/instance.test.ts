import { expect, test } from 'vitest';
import { checkAgreement } from '../../harness/bench/instance.js';

const compare = (inBench, given) => () =>
  checkAgreement({ path: 'tb.dut', parameters: new Map([['P', inBench]]) } as never, 'P', given, { file: 'tb.v' });

test.for([
  ["8'h1f", '31'],
  ["64'hffffffffffffffff", '18446744073709551615'],
  ['1.5e20', '15.0e19'],
])("a --param may write the bench's %s as %s", ([inBench, given]) => expect(compare(inBench, given)).not.toThrow());

test.for([
  ["8'h1f", '30'],
  ["64'hffffffffffffffff", '18446744073709551614'],
  ['1.5e20', '1.6e20'],
])("a --param differs from the bench's %s as %s", ([inBench, given]) =>
  expect(compare(inBench, given)).toThrow(`the bench gives tb.dut P=${inBench}, and not ${given}`),
);
