import { expect, test } from 'vitest';
import { prove } from '../../../harness/index.js';
import { times } from '../../support/specs.js';

test('short waits that became counters are proven, with too many inputs to try them all', async () => {
  const thread = (index: number) => [
    { do: {}, until: `i${index} && i${index + 6} || i${index + 12}` },
    { do: { [`r${index}`]: 1 }, cycles: 60 + index },
    { do: { [`r${index}`]: 2 }, until: `i${index + 18} && i${index + 24}` },
  ];
  const resources = Object.fromEntries(times(6, (index) => [`r${index}`, 2]));
  const spec = {
    name: 'many',
    inputs: times(30, (index) => `i${index}`),
    resources,
    flow: [{ par: times(6, thread) }],
  };
  expect(await prove(spec)).toMatchObject({ result: 'proven', engine: 'abc' });
});
