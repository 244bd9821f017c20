import type { Command } from 'commander';
import { textTable } from '../../../harness/common/report/table.js';
import type { DoctorOptions } from '../../../harness/jobs/doctor.js';
import { withBaudFlag, withClockFlag, withPortFlags, withToolFlags } from '../build-flags.js';
import { interactiveTask, print, printJson } from '../terminal.js';

export function define(command: Command): void {
  withPortFlags(withClockFlag(withBaudFlag(withToolFlags(command))))
    .summary('check tools, ports and boards')
    .description('Checks tools, ports and permissions, and with --port the link to a board. It programs nothing.')
    .option('--json', 'print the findings as JSON')
    .action(async (options: DoctorOptions & { json?: boolean }) => {
      const { examineRig } = await import('../../../harness/jobs/doctor.js');
      const findings = await examineRig(options, interactiveTask());
      const faulty = findings.some(({ status }) => status === 'fault');
      const lines = findings.flatMap(({ status, subject, detail }) =>
        detail.split('\n').map((line, index) => (index === 0 ? [status, subject, line] : ['', '', line])),
      );
      await (options.json
        ? printJson({ result: faulty ? 'error' : 'pass', findings })
        : print(`${textTable(lines)}\n`));
      if (faulty) process.exitCode = 3;
    });
}
