import type { Command } from 'commander';
import type { RestoreOptions, RestoreResult } from '../../../harness/jobs/restore.js';
import { withPortFlags } from '../build-flags.js';
import { interactiveTask, print, printJson } from '../terminal.js';

export function define(command: Command): void {
  command
    .summary("put back what the board's flash held before mtrom wrote to it")
    .description(
      "Puts back what the board's flash held before mtrom wrote to it, and verifies it. Without --port, it is auto.",
    )
    .argument('[file]', 'the backup to write (default: the one that belongs to this flash)')
    .option('--board <board>', "a board's name or file (default: as its USB product string says, else as for run)");
  withPortFlags(command)
    .option('--json', 'print the result as one JSON object')
    .action(async (file: string | undefined, { json, ...options }: RestoreOptions & { json?: boolean }) => {
      const { restoreFlash } = await import('../../../harness/jobs/restore.js');
      const result = await restoreFlash({ ...options, file }, interactiveTask());
      await (json ? printJson(result) : print(`${describe(result)}\n`));
    });
}

function describe({ result, port, backup }: RestoreResult): string {
  return {
    restored: `Restored the flash of the board at ${port} from ${backup}, and verified it.`,
    unchanged: `The flash of the board at ${port} holds ${backup} already.`,
    unverified: `Wrote ${backup} to the board at ${port}. mtrom could not verify it.`,
  }[result];
}
