import { expect, test } from 'vitest';
import { formatTime } from '../../harness/vectors/vcd/tokens.js';

test.for([
  [2000, '2 us'],
  [12.5, 'time 12.5'],
])('the time %d of a dump in ns is %s', ([time, text]) => expect(formatTime(time, '1ns')).toBe(text));
