import { InputError, type Position } from '../../common/errors.js';
import { READ_VERILOG, type Sources } from '../dut.js';
import type { ModuleOptions } from './options.js';
import { Stage, codeOf, type StagedFile } from './stage.js';
import { chooseTop, declarationsIn, isTestBench } from './top.js';

export interface UserSources extends Sources {
  readonly stage: Stage;
  /** Where the top module is declared. */
  readonly at: Position;
}

/** The Yosys command that drops what only a simulator would run. */
export const WITHOUT_CHECKS = 'delete t:$print t:$check t:$assert t:$assume t:$cover';

const DEFINES = 'mtrom_defines.v';
const PARAMETERS = 'mtrom_parameters';
const NUMBER = /^[+-]?(?:\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?|\d*'s?[bodh][\da-fxz_?]+)$/i;
/** What only SystemVerilog has. Reading all files so would refuse Verilog that has a port called `bit` or `logic`. */
const SYSTEM_VERILOG = /\b(?:always_(?:ff|comb|latch)|typedef|endpackage|logic\s*\[|logic\s+(?!or\b)\w)/;

/** Gathers a user's files, and all that they read, for Yosys. `specName` is the module's name if it has one so called. */
export async function userSources(
  paths: readonly string[],
  options: ModuleOptions,
  specName?: string,
): Promise<UserSources> {
  const stage = await Stage.of(paths, options.include ?? []);
  const declarations = declarationsIn(stage.verilog);
  const { name: top, at } = chooseTop(declarations, stage.files, { top: options.top, specName });
  const code = stage.verilog.map(({ text }) => codeOf(text)).join('\n');

  const macros = namedIn(options.defines, 'macro').map(
    ([name, value]) => `\`define ${name} ${value.replace(/\n/g, ' ')}\n`,
  );
  const settings: string[] = [];
  for (const [name, value] of namedIn(options.params, 'parameter'))
    settings.push(`.${name}(${await literalOf(value, stage)})`);

  // Deferred, a module is elaborated only as it is used: not with defaults that name no file, and never a test bench.
  const defer = settings.length > 0 || code.includes('$readmem') || declarations.some(isTestBench);
  const isPackage = ({ text }: StagedFile): number => Number(/\bendpackage\b/.test(codeOf(text)));
  const reads = stage.files
    .filter(({ kind }) => kind === 'source')
    .sort((a, b) => isPackage(b) - isPackage(a))
    .map(({ name, text }) => {
      const systemVerilog = /\.svh?$/i.test(name) || SYSTEM_VERILOG.test(codeOf(text));
      return `${READ_VERILOG}${defer ? ' -defer' : ''}${systemVerilog ? ' -sv' : ''} ${name}`;
    });

  const files = Object.fromEntries(stage.files.map(({ name, text }) => [name, text]));
  if (macros.length > 0) {
    files[DEFINES] = macros.join('');
    reads.unshift(`${READ_VERILOG} ${DEFINES}`);
  }
  if (settings.length > 0) {
    // An instance gives each value Verilog's own sign and width, which Yosys's chparam does not.
    files[`${PARAMETERS}.v`] = `module ${PARAMETERS}; \\${top} #(${settings.join(', ')}) dut (); endmodule\n`;
    const unwrap = `hierarchy -top ${PARAMETERS}; delete ${PARAMETERS}; hierarchy -auto-top; rename -top ${top}`;
    reads.push(`${READ_VERILOG} ${PARAMETERS}.v`, unwrap);
  } else if (defer) {
    reads.push(`hierarchy -top ${top}`);
  }
  if (/keep_hierarchy/.test(code)) reads.push('setattr -mod -unset keep_hierarchy', 'setattr -unset keep_hierarchy');
  if (/\$display|\$write|\bassert\b|\bassume\b|\bcover\b/.test(code)) {
    reads.push(WITHOUT_CHECKS);
  }
  return { top, at, files, read: reads.join('; '), stage };
}

function namedIn(values: ModuleOptions['params'] = {}, what: string): [string, string][] {
  return Object.entries(values).map(([name, value]) => {
    if (!/^[A-Za-z_][\w$]*$/.test(name)) throw new InputError(`"${name}" cannot be the name of a ${what}.`);
    return [name, String(value)];
  });
}

async function literalOf(value: string, stage: Stage): Promise<string> {
  // A number with no size has only 32 bits.
  if (/^(?:0x[\da-f]+|0b[01]+|\d+)$/i.test(value)) {
    const number = BigInt(value);
    return number < 2n ** 31n ? `${number}` : `${Math.max(32, number.toString(2).length)}'d${number}`;
  }
  if (NUMBER.test(value)) return value;
  return JSON.stringify(await stage.parameter(value.replace(/^"(.*)"$/s, '$1')));
}
