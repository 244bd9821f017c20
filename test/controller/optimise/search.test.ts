import { expect, test } from 'vitest';
import { Rng } from '../../../harness/common/rng.js';
import { search } from '../../../harness/controller/optimise/search.js';
import { slow } from '../../support/tiers.js';

const briefly = (machine, effort = 0.003) => search(machine, { effort }, async () => {});

/** Each state decides on a few of the inputs, and leaves the others free. */
function randomMachine(seed, registered) {
  const rng = new Rng(seed);
  const [inputs, outputs, states] = [rng.below(9), rng.below(5), 1 + rng.below(20)];
  const transitions = [];
  for (let from = 0; from < states; from++) {
    const steady = BigInt(rng.below(2 ** outputs));
    const decide = (ones, zeros, depth) => {
      const input = 1n << BigInt(rng.below(inputs));
      if (inputs === 0 || depth === 3 || (ones | zeros) & input || rng.below(4) === 0) {
        const word = registered ? steady : BigInt(rng.below(2 ** outputs));
        return transitions.push({ from, ones, zeros, to: rng.below(states), word });
      }
      decide(ones | input, zeros, depth + 1);
      decide(ones, zeros | input, depth + 1);
    };
    decide(0n, 0n, 0);
  }
  return { inputs, outputs, states, transitions, registered };
}

/** Sequential equivalence check: explores the product of machine and network under all inputs. */
function firstDifference(machine, { flops, luts, outputs }) {
  const pairs = new Set([JSON.stringify([0, flops.map(({ initial }) => Number(initial))])]);
  for (const pair of pairs) {
    const [state, held] = JSON.parse(pair);
    for (let inputs = 0; inputs < 2 ** machine.inputs; inputs++) {
      const values = [...Array.from({ length: machine.inputs }, (_, bit) => (inputs >> bit) & 1), ...held];
      for (const { fanins, table } of luts)
        values.push((table >> fanins.reduce((entry, fanin, i) => entry | (values[fanin] << i), 0)) & 1);
      const transition = machine.transitions.find(
        ({ from, ones, zeros }) => from === state && !(~inputs & Number(ones)) && !(inputs & Number(zeros)),
      );
      if (outputs.reduce((word, output, bit) => word | (values[output] << bit), 0) !== Number(transition.word))
        return { state, inputs };
      pairs.add(JSON.stringify([transition.to, flops.map(({ next }) => values[next])]));
    }
  }
}

slow('every network equals its machine in all states, under all inputs', async () => {
  for (let seed = 0; seed < 24; seed++) {
    const machine = randomMachine(seed, seed % 3 === 0);
    const networks = await briefly(machine);
    expect(networks.length).toBeGreaterThan(0);
    for (const network of networks) {
      expect(firstDifference(machine, network)).toBeUndefined();
      expect(network.luts.every(({ fanins }) => fanins.length <= 4)).toBe(true);
    }
  }
});

slow('no gate leads from an input to an output of a registered machine', async () => {
  for (let seed = 30; seed < 38; seed++) {
    const machine = randomMachine(seed, true);
    for (const { flops, luts, outputs } of await briefly(machine)) {
      const late = [...Array(machine.inputs).fill(true), ...flops.map(() => false)];
      for (const { fanins } of luts) late.push(fanins.some((fanin) => late[fanin]));
      expect(outputs.filter((output) => late[output])).toEqual([]);
    }
  }
});

test('gives the same networks every time', async () => {
  expect(await briefly(randomMachine(5, false))).toEqual(await briefly(randomMachine(5, false)));
});

test('finds that a shift register needs no gate', async () => {
  const transitions = Array.from({ length: 16 }, (_, index) => {
    const [from, input] = [index >> 1, BigInt(index & 1)];
    return { from, ones: input, zeros: input ^ 1n, to: index & 7, word: BigInt(from >> 2) };
  });
  const [best] = await briefly({ inputs: 1, outputs: 1, states: 8, transitions, registered: false }, 0.3);
  expect(best.luts).toEqual([]);
});
