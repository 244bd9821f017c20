import { Command, CommanderError } from 'commander';
import { MtromError, messageOf } from '../../harness/common/errors.js';
import { version } from '../../harness/common/package.js';
import { inform, interruption, printJson } from './terminal.js';

const COMMANDS = {
  check: () => import('./commands/check.js'),
  sim: () => import('./commands/sim.js'),
  generate: () => import('./commands/generate.js'),
  graph: () => import('./commands/graph.js'),
  build: () => import('./commands/build.js'),
  run: () => import('./commands/run.js'),
  prove: () => import('./commands/prove.js'),
  area: () => import('./commands/area.js'),
  regress: () => import('./commands/regress.js'),
  merge: () => import('./commands/merge.js'),
  restore: () => import('./commands/restore.js'),
  doctor: () => import('./commands/doctor.js'),
};

const EXIT_CODES = `
Exit codes:
  0  passed
  1  the design is wrong: a mismatch, a hazard, a broken budget
  2  the input or the call is wrong
  3  the rig is wrong: a tool, the programmer, the link, another bitstream on the board`;

/** Runs the command that `args` name. One that has a verdict sets `process.exitCode`. */
export async function runCommand(args: readonly string[]): Promise<void> {
  const program = new Command('mtrom')
    .description('Generates multi-thread ROM controllers and tests them, cycle by cycle, on an iCE40 FPGA.')
    .version(version)
    .addHelpText('after', EXIT_CODES)
    .showHelpAfterError('(add --help to see how it is called)')
    .exitOverride();
  // Loading only the command that was asked for keeps start-up short.
  const loaders = Object.entries(COMMANDS);
  const asked = loaders.filter(([name]) => name === args[0]);
  for (const [name, load] of asked.length > 0 ? asked : loaders) (await load()).define(program.command(name));
  await program.parseAsync(args, { from: 'user' });
}

/** Reports the error that ended a command, and gives its exit code. */
export async function reportFailure(error: unknown, args: readonly string[]): Promise<number> {
  if (error instanceof CommanderError && error.exitCode === 0) return 0;
  if (args.includes('--json')) await printJson({ result: 'error', error: interruption() ?? messageOf(error) });
  if (error instanceof CommanderError) return 2;
  // Whatever an interruption made fail, its message and its exit code are already settled.
  if (interruption()) return 3;
  const explained = error instanceof MtromError || !(error instanceof Error);
  inform(explained ? `error: ${messageOf(error)}` : `internal error: ${error.stack}`);
  return error instanceof MtromError ? error.exitCode : 3;
}
