import type { Command } from 'commander';
import { writeOutput } from '../../../harness/common/text/write.js';
import { elaborate } from '../../../harness/controller/check/elaborate.js';
import { Coverage } from '../../../harness/controller/coverage/coverage.js';
import { formatDot } from '../../../harness/controller/coverage/dot.js';
import { lower } from '../../../harness/controller/graph/lower.js';
import { loadControl } from '../../../harness/controller/load.js';
import { formatCoverage } from '../../../harness/vectors/coverage-report.js';
import { vectorFilePath } from '../../../harness/vectors/vcd/file-name.js';
import { withLibraryFlag } from '../options.js';
import { stimulusFor, withStimulusFlags, type StimulusFlags } from '../stimulus-flags.js';
import { inform, print } from '../terminal.js';

export function define(command: Command): void {
  withLibraryFlag(command)
    .summary('draw the token flow graph')
    .description(
      'Prints the token flow graph with its control words, as Graphviz DOT. Given --vectors or --cycles, it colours ' +
        'the rows that they reach green, and what they miss red.',
    )
    .argument('<spec>', 'a YAML, JSON, KISS2 or Calyx file');
  withStimulusFlags(command).option('-o, --output <file>', 'write it to a file').action(run);
}

async function run(file: string, flags: StimulusFlags & { output?: string; library?: string }): Promise<void> {
  const { spec, files } = await loadControl(file, flags);
  const controller = elaborate(spec, { onProgress: inform });
  const coverage = flags.vectors === undefined && flags.cycles === undefined ? undefined : new Coverage(controller);
  if (coverage) {
    for await (const vectors of await stimulusFor(controller, flags))
      for (const vector of vectors) coverage.observe(vector);
    inform(formatCoverage(coverage.report()));
  }
  const picture = formatDot(coverage?.graph ?? lower(controller), coverage?.uncovered);
  await (flags.output === undefined
    ? print(picture)
    : writeOutput(flags.output, picture, [...files, flags.vectors && vectorFilePath(flags.vectors)]));
}
