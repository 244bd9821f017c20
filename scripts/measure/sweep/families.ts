import { readDefinition } from '../../../harness/controller/spec/define.js';
import type { Spec } from '../../../harness/controller/spec/model.js';
import { hashOf } from '../../../harness/fpga/tools/cache.js';

/** Controllers of one shape that differ in one size. */
export interface Family {
  readonly name: string;
  /** What the size counts. */
  readonly axis: string;
  readonly sizes: readonly number[];
  spec(size: number): Omit<Parameters<typeof readDefinition>[0], 'name'>;
}

const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** A row that drives one resource. Its value is arbitrary but fixed, and has no pattern for synthesis to find. */
function row(resource: string, width: number, step: number): { do: Record<string, number> } {
  const value = 1 + (parseInt(hashOf([resource, step]).slice(0, 8), 16) % (2 ** width - 1));
  return { do: { [resource]: value } };
}

const stages = (depth: number): ReturnType<typeof row>[] => range(depth).map((stage) => row(`r${stage}`, 2, 0));
const stageResources = (depth: number): Record<string, number> =>
  Object.fromEntries(range(depth).map((stage) => [`r${stage}`, 2]));

export const FAMILIES: readonly Family[] = [
  {
    name: 'threads',
    axis: 'threads',
    sizes: [1, 2, 3, 4, 8],
    // Loops of 3, 4, 5, 7, 3, ... rows side by side, each with its own 4-bit resource and its own exit.
    spec: (count) => ({
      inputs: range(count).map((thread) => `last${thread}`),
      resources: Object.fromEntries(range(count).map((thread) => [`r${thread}`, 4])),
      flow: [
        {
          par: range(count).map((thread) => [
            {
              loop: range([3, 4, 5, 7][thread % 4] ?? 0).map((step) => row(`r${thread}`, 4, step)),
              until: `last${thread}`,
            },
          ]),
        },
      ],
    }),
  },
  {
    name: 'lockstep',
    axis: 'threads of fixed length',
    sizes: [1, 2, 3, 4, 8],
    // Threads of 15, 14, 13, ... rows that start together, so that no input decides how they line up.
    spec: (count) => ({
      inputs: ['go'],
      resources: Object.fromEntries(range(count).map((thread) => [`r${thread}`, 4])),
      start: 'go',
      flow: [{ par: range(count).map((thread) => range(15 - thread).map((step) => row(`r${thread}`, 4, step))) }],
    }),
  },
  {
    name: 'length',
    axis: 'rows in one thread',
    sizes: [4, 8, 16, 32, 64, 128, 256],
    spec: (length) => ({
      inputs: ['last'],
      resources: { r: 8 },
      flow: [{ loop: range(length).map((step) => row('r', 8, step)), until: 'last' }],
    }),
  },
  {
    name: 'depth',
    axis: 'pipeline stages',
    sizes: [2, 3, 4, 6, 8, 16],
    // Data may come in any cycle, so any set of the stages can be busy.
    spec: (depth) => ({
      inputs: ['valid', 'last'],
      resources: stageResources(depth),
      flow: [{ pipeline: stages(depth), dii: 1, when: 'valid', until: 'last' }],
    }),
  },
  {
    name: 'full',
    axis: 'stages of a pipeline that runs full',
    sizes: [2, 3, 4, 6, 8, 16],
    spec: (depth) => ({
      inputs: ['go'],
      resources: stageResources(depth),
      start: 'go',
      flow: [{ pipeline: stages(depth), dii: 1, times: 64 }],
    }),
  },
  {
    name: 'stalled',
    axis: 'stages under back-pressure',
    sizes: [2, 3, 4, 6, 8, 16],
    spec: (depth) => ({
      inputs: ['valid', 'ready'],
      resources: stageResources(depth),
      flow: [{ stall: `r${depth - 1} != 0 && !ready`, body: [{ pipeline: stages(depth), dii: 1, when: 'valid' }] }],
    }),
  },
];

export function specsOf(family: Family): Spec[] {
  return family.sizes.map((size) => readDefinition({ name: `${family.name}_${size}`, ...family.spec(size) }));
}
