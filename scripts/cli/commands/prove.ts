import { InvalidArgumentError, type Command } from 'commander';
import { DEFAULT_BUDGET } from '../../../harness/jobs/prove/budget.js';
import { formatProof } from '../../../harness/jobs/prove/format.js';
import type { ProveOptions } from '../../../harness/jobs/prove/prove.js';
import { withArchFlags, withModuleFlags, withToolFlags } from '../build-flags.js';
import { withLibraryFlag } from '../options.js';
import { interactiveTask, print, printJson } from '../terminal.js';

const EXIT_CODES = { proven: 0, different: 1, unproven: 3 };

function seconds(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0.');
}

export function define(command: Command): void {
  withLibraryFlag(withToolFlags(withArchFlags(withModuleFlags(command))))
    .summary('prove a module equal to its spec, or prove its assertions')
    .description(
      'Decides whether your own module, or a generated controller, equals the spec for all inputs, stalls and resets. ' +
        'Given a Verilog file alone, it decides whether its assertions hold. ' +
        'The answer is "proven" (exit 0), "different" with vectors that show it (exit 1), or "unproven" (exit 3).',
    )
    .argument('<spec>', 'a YAML, JSON, KISS2 or Calyx file, or a Verilog file with assertions')
    .option('--witness <file>', 'where there is a difference, write vectors that show it, as CSV')
    .option('--budget <seconds>', `how long to search, after synthesis (default: ${DEFAULT_BUDGET})`, seconds)
    .option('--json', 'print the result as one JSON object')
    .action(run);
}

async function run(file: string, { json, ...options }: ProveOptions & { json?: boolean }): Promise<void> {
  const { proveDesign } = await import('../../../harness/jobs/prove/prove.js');
  const result = await proveDesign(file, options, interactiveTask());
  process.exitCode = EXIT_CODES[result.result];
  await (json ? printJson(result) : print(`${formatProof(result)}\n`));
}
