import { expect, test } from 'vitest';
import { withPlainAssertions } from '../../harness/fpga/user/assertions.js';
import { drawInputs } from '../../harness/vectors/random.js';

const keepAll = (_, condition) => condition !== undefined;
const squeeze = (text) =>
  text
    .replace(/mtrom_before_\d+/g, 'was')
    .replace(/ +/g, ' ')
    .trim();

test.for([
  ['ok: assert (a && b[3:0] != 2) else $error("x");', 'ok: assert (a && b[3:0] != 2);'],
  ['restrict property (a);', 'assume property (a);'],
  ['assert property (@(posedge c) a |-> b);', "always @(posedge c) if (1'b1 && (a )) assert (b);"],
  [
    'cover property (@(posedge c) disable iff (r) a |=> b);',
    'reg was = 0; always @(posedge c) begin was <= !(r) && (a ); if (!(r) && was) cover (b); end',
  ],
  ['assert property (@(posedge c) a |-> ##2 b);', 'assume property (1);'],
  ['default disable iff (r); assert property (a);', 'assume property (1);'],
  ['if (ON) assert property (@(posedge c) a |=> b);', 'if (ON) assume property (1);'],
  ['assert property (a |=> b);', 'assume property (1);'],
])('%s is rewritten for Yosys', ([source, rewritten]) => {
  expect(squeeze(withPlainAssertions(source, keepAll))).toBe(rewritten);
});

test('an assertion keeps its first line, and what follows keeps its own', () => {
  expect(withPlainAssertions('assert (a // why\n  && b);\nx', keepAll)).toBe('assert (a && b); \n\nx');
});

test.for([1, 63, 4097])('the generator can skip to vector %d', (from) => {
  const draw = drawInputs(40, 5);
  for (let skipped = 0; skipped < from; skipped++) draw();
  const jumped = drawInputs(40, 5, from);
  expect([jumped(), jumped()]).toEqual([draw(), draw()]);
});
