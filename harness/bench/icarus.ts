// Icarus Verilog. What it compiles is text, which lists every scope with its module and its parameters:
//
//     S_0x1 .scope module, "dut" "fifo" 2 8, 3 1 0, S_0x0;      instantiated in file 2, declared in file 3
//     P_0x2 .param/l "DEPTH" 0 3 1, +C4<0100>;                  0 says that it is not local, + that it is signed
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { formatBits, type Compilation, type Instance, type RunTool, type Simulator } from './simulator.js';

const DUMPER = 'mtrom_dump';
const QUOTED = String.raw`"((?:[^"\\]|\\.)*)"`;
const SCOPE = String.raw`(S_\w+) \.scope ([\w.]+), ${QUOTED} ${QUOTED} (\d+) \d+(?:, (\d+) \d+ \d+, (S_\w+))?;`;
const PARAMETER = String.raw`P_\w+ \.param/\w+ ${QUOTED} 0 \d+ \d+, (.*)`;
const DUMP_CALL = /(%vpi_call\S* (\d+) \d+) "\$dump\w+".* (\{\d+ \d+ \d+\};)/g;

export const ICARUS: Simulator = {
  title: 'Icarus Verilog',
  programs: ['iverilog', 'vvp'],
  install: 'the package iverilog, of Debian or conda-forge',

  async elaborate(compilation, run) {
    return [...listInstances(await assemble(compilation, [], run)).values()];
  },

  async compile(compilation, instance, dump, run) {
    const { folder, top, cocotb } = compilation;
    const [dumper, program] = [join(folder, `${DUMPER}.v`), join(folder, 'dumping.vvp')];
    const calls = `$dumpfile(${JSON.stringify(dump)}); $dumpvars(0, ${DUMPER});`;
    await writeFile(dumper, `module ${DUMPER}; initial begin ${calls} end endmodule\n`);
    const assembly = await assemble(compilation, [...(top ? ['-s', DUMPER] : []), dumper], run);

    // The instance takes the dumper's place by its label, since no name reaches into an unnamed generate block.
    const [label] = [...listInstances(assembly)].find(([, { path }]) => path === instance)!;
    const own = listFiles(assembly).findIndex((file) => file.endsWith(`${DUMPER}.v`));
    const patch = (call: string, head: string, file: string, tail: string): string =>
      Number(file) === own ? call.replace(/S_\w+(?= \{)/, label) : `${head} "$write" ${tail}`;
    await writeFile(program, assembly.replace(DUMP_CALL, patch), 'latin1');
    const vpi = cocotb ? ['-M', cocotb.libraries, '-m', 'libcocotbvpi_icarus'] : [];
    // With -n, $stop ends the simulation. With -i, a bench that is killed has printed all its lines.
    return { command: ['vvp', '-n', '-i', ...vpi, program, '-vcd'], scope: instance };
  },
};

async function assemble(compilation: Compilation, more: readonly string[], run: RunTool): Promise<string> {
  const { folder, files, include, moduleFolders, top, parameters, isSystemVerilog } = compilation;
  const output = join(folder, 'bench.vvp');
  await run([
    ...['iverilog', '-o', output, isSystemVerilog ? '-g2012' : '-g2005', '-grelative-include', '-Y.sv'],
    ...include.map((path) => `-I${path}`),
    ...moduleFolders.map((path) => `-y${path}`),
    ...(top ? ['-s', top, ...parameters.map(([name, value]) => `-P${top}.${name}=${value}`)] : []),
    ...files,
    ...more,
  ]);
  return readFile(output, 'latin1');
}

function unescape(text: string): string {
  const byte = (_: string, octal?: string, other = ''): string =>
    octal ? String.fromCharCode(parseInt(octal, 8)) : other;
  return Buffer.from(text.replace(/\\(?:([0-7]{3})|(.))/g, byte), 'latin1').toString();
}

function listFiles(assembly: string): string[] {
  const table = assembly.slice(assembly.lastIndexOf('\n:file_names'));
  return [...table.matchAll(/^ +"(.*)";$/gm)].map(([, name]) => Buffer.from(name!, 'latin1').toString());
}

/** Gives the instances by their labels. */
function listInstances(assembly: string): Map<string, Instance> {
  const files = listFiles(assembly);
  const instances = new Map<string, Instance>();
  /** For every scope, generate blocks included: its path, and the instance that it is or lies in. */
  const scopes = new Map<string, { path: string; within?: Instance }>();
  let parameters = new Map<string, string>();
  for (const match of assembly.matchAll(new RegExp(`^(?:${SCOPE}|${PARAMETER})`, 'gm'))) {
    const [, label, kind, name, module, usedIn, declaredIn = usedIn, outer = '', parameter, value] = match;
    if (label === undefined) {
      parameters.set(unescape(parameter!), readValue(value!));
      continue;
    }
    parameters = new Map();
    const { path: above, within: parent } = scopes.get(outer) ?? {};
    const path = (above === undefined ? '' : `${above}.`) + unescape(name!);
    const file = files[Number(declaredIn)] ?? '';
    if (kind === 'module') instances.set(label, { path, module: unescape(module!), file, parent, parameters });
    scopes.set(label, { path, within: instances.get(label) ?? parent });
  }
  return instances;
}

function readValue(text: string): string {
  const [, sign, bits] = /^(\+?)C4<(\w+)>/.exec(text) ?? [];
  if (bits && /[xz]/.test(bits)) return `${bits.length}'b${bits}`;
  if (bits) return formatBits(BigInt(`0b${bits}`), bits.length, sign === '+');
  const [, mantissa, exponent] = /^Cr<m(\w+)g(\w+)>/.exec(text) ?? [];
  if (mantissa === undefined) return unescape(text.replace(/;$/, ''));
  // The exponent has a bias of 0x1000, and the sign in bit 14.
  const code = parseInt(exponent!, 16);
  return ((code & 0x4000 ? -1 : 1) * Number(`0x${mantissa}`) * 2 ** ((code & 0x1fff) - 0x1000)).toExponential();
}
