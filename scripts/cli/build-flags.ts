import { InvalidArgumentError, Option, type Command } from 'commander';
import { SIMULATOR_NAMES, DEFAULT_BENCH_TIMEOUT } from '../../harness/bench/options.js';
import { DEFAULT_TIMEOUT } from '../../harness/board/serial/options.js';
import { InputError } from '../../harness/common/errors.js';
import { ARCHS } from '../../harness/controller/arch/names.js';
import { DEFAULT_BOARD, boardNames } from '../../harness/fpga/boards/board.js';
import type { ClockChoice } from '../../harness/fpga/clock/setting.js';
import { TOOLCHAINS } from '../../harness/fpga/ice40/toolchain.js';
import { wholeNumber, withLibraryFlag } from './options.js';

// No flag here sets a default: the library has them, and a command that is printed for repeating stays short.

export function withToolFlags(command: Command): Command {
  return withToolchainFlag(
    command.option('--board <board>', `${boardNames().join(', ')}, or a board file (default: ${DEFAULT_BOARD})`),
  );
}

export function withToolchainFlag(command: Command): Command {
  const toolchain = "the system's FPGA tools, or npm's WebAssembly builds (default: the system's where on PATH)";
  return command.addOption(new Option('--toolchain <kind>', toolchain).choices(TOOLCHAINS));
}

export function withBaudFlag(command: Command): Command {
  return command.option('--baud <rate>', "the UART's rate (default: the board's)", wholeNumber(1));
}

export function withArchFlags(command: Command): Command {
  return command
    .addOption(new Option('--arch <arch>', "the controller's architecture (default: multi)").choices(ARCHS))
    .option('--partition', 'split it into sub-controllers that each own some resources');
}

const appended = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A parser for a flag that takes NAME=VALUE, and may be repeated. */
function pairs(separator?: string, absent?: string): (text: string, earlier?: object) => object {
  return (text, earlier) => {
    const entries = (separator ? text.split(separator) : [text]).map((pair): [string, string] => {
      const [, name, value = absent] = /^([^=]+)(?:=(.*))?$/s.exec(pair.trim()) ?? [];
      if (name === undefined || value === undefined) throw new InvalidArgumentError('Give NAME=VALUE.');
      return [name.trim(), value.trim()];
    });
    return { ...earlier, ...Object.fromEntries(entries) };
  };
}

/** A flag whose values the library takes under the plural of its name. */
function plural(option: Option): Option {
  return Object.assign(option, { attributeName: () => `${option.name()}s` });
}

export function withModuleFlags(command: Command): Command {
  const rtl = new Option(
    '--rtl <file>',
    'your own Verilog, in place of the generated controller; repeat for more files',
  );
  return withReadingFlags(command.addOption(rtl.argParser(appended).conflicts(['arch', 'partition'])));
}

/** How a user's Verilog is read. */
function withReadingFlags(command: Command): Command {
  return command
    .option('--top <name>', 'the module to test, where several could be meant')
    .option('--map <name=port,...>', "pair clk, rst, en or the spec's names with its ports; !PORT inverts", pairs(','))
    .addOption(plural(new Option('--param <name=value>', 'set a parameter of that module').argParser(pairs())))
    .addOption(plural(new Option('--define <name[=value]>', 'define a macro').argParser(pairs(undefined, '1'))))
    .option('--include <dir>', 'look there too for included files and memory contents', appended)
    .option('--dsp', 'let synthesis put multipliers in the DSP blocks of an UltraPlus')
    .option('--spram', 'let synthesis put memories in its SPRAMs')
    .option('--target <name>', 'the target of a FuseSoC core, or the env of an apio.ini')
    .option('--cores-root <dir>', 'look there too for the cores that a core depends on', appended);
}

export function withBenchFlags(command: Command): Command {
  const failOn = 'the lines with which a bench fails (default: those that start with ERROR, FAIL or FATAL)';
  return command
    .option('--testbench <file>', 'your bench, in Verilog, SystemVerilog or cocotb; repeat for more files', appended)
    .addOption(new Option('--simulator <name>', 'what runs that bench (default: icarus)').choices(SIMULATOR_NAMES))
    .option('--instance <path>', 'the instance to test, such as tb.dut, where the bench has several')
    .addOption(plural(new Option('--plusarg <word>', 'give the bench a plusarg').argParser(appended)))
    .option('--test-command <command>', 'a shell command that runs any other bench, and writes the dump of --vectors')
    .option('--fail-on <regex>', failOn)
    .option('--bench-timeout <seconds>', `how long a bench may run (default: ${DEFAULT_BENCH_TIMEOUT})`, Number);
}

export function withDatapathFlag(command: Command): Command {
  const datapath = new Option(
    '--datapath <file>',
    'your Verilog, wired by name to the generated controller; repeat for more files',
  );
  return command.addOption(datapath.argParser(appended).conflicts('rtl'));
}

/** For a command that reads no Verilog but a datapath's. */
export function withSoleDatapathFlags(command: Command): Command {
  const { length } = withDatapathFlag(command).options;
  const reading = withReadingFlags(command).options.slice(length);
  return command.hook('preAction', () => {
    const given = command.opts();
    const idle = reading.find((option) => given[option.attributeName()] !== undefined);
    if (idle && !given.datapath) throw new InputError(`${idle.long} is for a datapath. Give its file with --datapath.`);
  });
}

function clockChoice(text: string): ClockChoice {
  if (text === 'max') return text;
  const MHz = Number(/^(\d+\.?\d*)(?: ?mhz)?$/i.exec(text)?.[1]);
  if (MHz > 0) return MHz;
  throw new InvalidArgumentError('Give a number of MHz, or max.');
}

export function withClockFlag(command: Command): Command {
  const clock = "the clock in MHz, or max for the fastest that meets timing (default: the board's)";
  return command.option('--clock <mhz|max>', clock, clockChoice);
}

export function withBuildFlags(command: Command): Command {
  withDatapathFlag(withModuleFlags(withArchFlags(withClockFlag(withBaudFlag(withToolFlags(command))))));
  command.option('--place-seed <n>', 'place the same netlist another way (default: 1)', wholeNumber(1));
  return withLibraryFlag(command);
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
