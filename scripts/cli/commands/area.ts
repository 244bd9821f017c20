import { InvalidArgumentError, type Command } from 'commander';
import { writeOutput } from '../../../harness/common/text/write.js';
import { ARCHS, type Arch } from '../../../harness/controller/arch/names.js';
import type { AreaOptions } from '../../../harness/jobs/area/measure.js';
import { withDatapathFlag, withModuleFlags, withToolFlags } from '../build-flags.js';
import { wholeNumber, withLibraryFlag } from '../options.js';
import { interactiveTask, print, printJson } from '../terminal.js';

interface Flags extends Omit<AreaOptions, 'archs'> {
  readonly arch?: readonly Arch[];
  readonly json?: boolean;
  readonly csv?: string;
  readonly html?: string;
}

export function define(command: Command): void {
  withLibraryFlag(withDatapathFlag(withModuleFlags(withToolFlags(command))))
    .summary('measure area, speed and activity')
    .description(
      'Measures controllers or modules by themselves, with no test shell: area, Fmax, and toggles for power.',
    )
    .argument('<spec...>', 'YAML, JSON, KISS2, Calyx, Verilog or project files')
    .option('--arch <a,b>', `which of ${ARCHS.join(', ')} to measure (default: all)`, archList)
    .option('--partition', 'split each into sub-controllers that own some resources')
    .option('--pcf <file>', 'place your top level on these pins, as your own build does')
    .option('--seeds <count>', 'how many placements Fmax is taken over (default: 3)', wholeNumber(1, 100))
    .option('--json', 'print the results as JSON')
    .option('--csv <file>', 'also write them as CSV')
    .option('--html <file>', 'also write them as a page with plots')
    .action(async (files: string[], flags: Flags) => {
      const { measureArea } = await import('../../../harness/jobs/area/measure.js');
      const { areaCsv, formatArea } = await import('../../../harness/jobs/area/format.js');
      const report = await measureArea([...new Set(files)], { ...flags, archs: flags.arch }, interactiveTask());

      const inputs = [...files, flags.rtl, flags.datapath, flags.board, flags.pcf].flat();
      if (flags.csv !== undefined) await writeOutput(flags.csv, areaCsv(report), inputs);
      if (flags.html !== undefined) {
        const { areaPage } = await import('../../../harness/jobs/area/page.js');
        await writeOutput(flags.html, areaPage(report), [...inputs, flags.csv]);
      }
      await (flags.json ? printJson(report) : print(formatArea(report)));
    });
}

function archList(text: string, earlier: readonly Arch[] = []): Arch[] {
  const named = text.split(',').map((name) => {
    const arch = ARCHS.find((known) => known === name.trim());
    if (!arch) throw new InvalidArgumentError(`Choose from ${ARCHS.join(', ')}, with commas between.`);
    return arch;
  });
  return [...new Set([...earlier, ...named])];
}
