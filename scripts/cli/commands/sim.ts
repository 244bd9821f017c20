import { Option, type Command } from 'commander';
import { InputError, formatPosition } from '../../../harness/common/errors.js';
import { trackProgress } from '../../../harness/common/progress.js';
import { check } from '../../../harness/controller/check/check.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { loadControl } from '../../../harness/controller/load.js';
import { referenceTrace } from '../../../harness/controller/reference/trace.js';
import type { Controller, Spec } from '../../../harness/controller/spec/model.js';
import { portsOf, wordWidth } from '../../../harness/controller/spec/ports.js';
import { formatSignature } from '../../../harness/vectors/signature.js';
import { soakReference } from '../../../harness/vectors/soak-reference.js';
import { openTrace } from '../../../harness/vectors/trace.js';
import { vectorFilePath } from '../../../harness/vectors/vcd/file-name.js';
import { traceCsv } from '../../../harness/vectors/write-csv.js';
import { traceVcd } from '../../../harness/vectors/write-vcd.js';
import { stimulusFor, withStimulusFlags, type StimulusFlags } from '../stimulus-flags.js';
import { inform, interactiveTask, print, progressOutput } from '../terminal.js';

const CYCLES_BETWEEN_REPORTS = 1 << 16;

interface Flags extends StimulusFlags {
  readonly vcd?: string;
  readonly signature?: boolean;
}

export function define(command: Command): void {
  command
    .summary('print the reference trace')
    .description(
      'Runs the reference simulator and prints its trace as CSV. Given no stimulus, it takes the directed vectors ' +
        'that `run` would. Expected values in a vector file are checked.',
    )
    .argument('<spec>', 'a YAML, JSON or KISS2 file');
  withStimulusFlags(command)
    .option('--vcd <file>', 'also write inputs, outputs and active rows as waveforms')
    .addOption(
      new Option('--signature', 'print only the signature of a soak of --cycles').conflicts(['vectors', 'vcd']),
    )
    .action(async (file: string, flags: Flags) =>
      (flags.signature ? signature : trace)((await loadControl(file)).spec, flags),
    );
}

async function signature(spec: Spec, { cycles, seed }: Flags): Promise<void> {
  if (cycles === undefined) throw new InputError('--signature needs --cycles.');
  const { specReference } = await import('../../../harness/controller/spec-reference.js');
  const simulator = await soakReference(specReference(elaborate(spec, { onProgress: inform })), seed);
  const progress = trackProgress(progressOutput, 'Simulated', (done) => done / cycles);
  while (simulator.cycle < cycles) {
    await simulator.advance(Math.min(cycles - simulator.cycle, CYCLES_BETWEEN_REPORTS));
    progress(simulator.cycle);
  }
  await print(`${formatSignature(simulator.signature, wordWidth(spec))}\n`);
}

async function trace(spec: Spec, flags: Flags): Promise<void> {
  const controller = flags.vectors === undefined ? elaborate(spec, { onProgress: inform }) : despiteHazards(spec);
  const stimulus = await stimulusFor(controller, flags);
  const ports = portsOf(spec);
  const csv = traceCsv(ports);
  // A signal must leave time to close the waveforms.
  const signal = flags.vcd === undefined ? undefined : interactiveTask().signal;
  const vcd =
    flags.vcd === undefined
      ? undefined
      : await openTrace(flags.vcd, traceVcd({ ports, rows: spec.rows }), [
          spec.file,
          flags.vectors && vectorFilePath(flags.vectors),
        ]);
  // A trace on the terminal is its own progress.
  const progress = trackProgress(process.stdout.isTTY ? {} : progressOutput, 'Simulated', stimulus.shareAfter);
  let cycles = 0;
  try {
    for await (const records of referenceTrace(controller, stimulus)) {
      signal?.throwIfAborted();
      await print(csv.body(records));
      await vcd?.write(records);
      progress((cycles += records.length));
    }
  } finally {
    await vcd?.close();
  }
}

/** A witness is there to be simulated, so with a vector file a hazard only stops the trace where it happens. */
function despiteHazards(spec: Spec): Controller {
  const { controller, hazard, warnings } = check(spec);
  const unsafe = hazard
    ? [`${formatPosition(hazard.at)}: the spec has a hazard (${hazard.kind}); see \`mtrom check\`.`]
    : [];
  for (const warning of [...unsafe, ...warnings]) inform(`warning: ${warning}`);
  return controller;
}
