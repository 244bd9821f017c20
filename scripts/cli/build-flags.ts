import { Option, type Command } from 'commander';
import { DEFAULT_TIMEOUT } from '../../harness/board/serial/options.js';
import { ARCHS } from '../../harness/controller/arch/names.js';
import { DEFAULT_BOARD, boardNames } from '../../harness/fpga/boards/board.js';
import { TOOLCHAINS } from '../../harness/fpga/tools/toolchain.js';
import { wholeNumber } from './options.js';

// No flag here sets a default: the library has them, and a command that is printed for repeating stays short.

export function withToolFlags(command: Command): Command {
  const toolchain = "the system's FPGA tools, or npm's WebAssembly builds (default: the system's where on PATH)";
  return command
    .option('--board <board>', `${boardNames().join(', ')}, or a board file (default: ${DEFAULT_BOARD})`)
    .addOption(new Option('--toolchain <kind>', toolchain).choices(TOOLCHAINS));
}

export function withBaudFlag(command: Command): Command {
  return command.option('--baud <rate>', "the UART's rate (default: the board's)", wholeNumber(1));
}

export function withArchFlags(command: Command): Command {
  return command
    .addOption(new Option('--arch <arch>', "the controller's architecture (default: multi)").choices(ARCHS))
    .option('--partition', 'split it into sub-controllers that each own some resources');
}

export function withBuildFlags(command: Command): Command {
  const rtl = new Option('--rtl <file>', 'your own Verilog module, in place of the generated one');
  return withArchFlags(withBaudFlag(withToolFlags(command))).addOption(rtl.conflicts(['arch', 'partition']));
}

export function withPortFlags(command: Command): Command {
  return command
    .option('--port <port>', "a real board's UART: a path, auto, or tcp://HOST:PORT")
    .option(
      '--programmer <command>',
      "iceprog, openFPGALoader, icesprog or 'COMMAND {bitstream}' (default: the board's)",
    )
    .option(
      '--timeout <seconds>',
      `seconds to wait for a reply, or for a board that is in use (default: ${DEFAULT_TIMEOUT})`,
      Number,
    );
}

export function withRigFlags(command: Command): Command {
  return withPortFlags(command).option('--no-program', 'never program the board: it must hold this build already');
}
