import { Option, type Command } from 'commander';
import type { Controller } from '../../harness/controller/spec/model.js';
import { inputWidth, portsOf } from '../../harness/controller/spec/ports.js';
import { randomStimulus } from '../../harness/vectors/random.js';
import { withStart } from '../../harness/vectors/start.js';
import type { Stimulus } from '../../harness/vectors/vector.js';
import { wholeNumber } from './options.js';
import { inform } from './terminal.js';

export interface StimulusFlags {
  readonly vectors?: string;
  readonly cycles?: number;
  readonly seed: number;
}

export function withStimulusFlags(command: Command): Command {
  return command
    .addOption(
      new Option('--vectors <file>', 'a CSV or VCD file of inputs, and perhaps of expected outputs').conflicts(
        'cycles',
      ),
    )
    .option('--cycles <n>', 'one run of so many random cycles from reset', wholeNumber(1))
    .option('--seed <s>', 'of the random vectors', wholeNumber(0), 1);
}

/** Loads only what the flags call for, to keep start-up short. */
export async function stimulusFor(controller: Controller, { vectors, cycles, seed }: StimulusFlags): Promise<Stimulus> {
  if (cycles !== undefined) return randomStimulus(inputWidth(controller.spec), seed, cycles);
  if (vectors === undefined)
    return (await import('../../harness/controller/coverage/directed.js')).directedStimulus(controller, seed);
  const { readVectors } = await import('../../harness/vectors/read.js');
  const task = { onProgress: inform };
  return withStart(readVectors(vectors, portsOf(controller.spec), task), 'spec', task);
}
