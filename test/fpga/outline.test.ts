import { expect, test } from 'vitest';
import { groupIntoDesigns } from '../../harness/fpga/user/outline.js';

const module = (name: string, ...used: string[]) =>
  `module ${name}(input a); ${used.map((each) => `${each} u(a);`).join(' ')} endmodule`;

test.for([
  [{ top: module('top', 'sub'), sub: module('sub') }, ['top sub']],
  [{ leaf: module('leaf'), mid: module('mid', 'leaf'), top: module('top', 'mid') }, ['top leaf mid']],
  [{ one: module('one', 'sub'), two: module('two', 'sub'), sub: module('sub') }, ['one sub', 'two sub']],
  [{ old: module('fifo'), now: module('fifo') }, ['old', 'now']],
  [{ macros: '`define W 8', one: module('one'), two: module('two') }, ['one macros', 'two macros']],
  [{ a: module('a', 'b') + module('c'), b: module('b', 'c') }, ['a b']],
])('files are sorted into designs: %j', ([texts, designs]) => {
  const files = Object.entries(texts).map(([path, text]) => ({
    path,
    text: text.replaceAll('endmodule', 'endmodule '),
  }));
  expect(groupIntoDesigns(files).map((design) => design.map(({ path }) => path).join(' '))).toEqual(designs);
});
