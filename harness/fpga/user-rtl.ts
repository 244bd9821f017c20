import { join } from 'node:path';
import { InputError } from '../common/errors.js';
import type { TaskOptions } from '../common/task.js';
import { wrongKind } from '../common/text/file-kind.js';
import type { Ports } from '../vectors/ports.js';
import { DESIGN_FILE, readCommand, type Design } from './design.js';
import { readModules, type Module } from './netlist.js';
import { execute, type ToolPlan } from './tools/plan.js';
import { ToolError } from './tools/process.js';
import type { Toolchain } from './tools/toolchain.js';

const MODULES = 'modules.json';

/** Holds a user's Verilog against the spec's ports. Left alone, Yosys would only warn, and resize or drop a port. */
export async function checkUserRtl(design: Design, toolchain: Toolchain, task?: TaskOptions): Promise<void> {
  const { ports, verilog, file } = design;
  if (file === undefined) return;
  refuseOtherFiles(verilog, file);
  const plan: ToolPlan = {
    kind: 'ports',
    sources: { [DESIGN_FILE]: verilog },
    steps: [{ tool: 'yosys', args: ['-p', `${readCommand(design)}; proc; write_json ${MODULES}`] }],
  };
  const { folder } = await execute(plan, toolchain, () => Promise.resolve(null), task);
  const modules = await readModules(join(folder, MODULES));
  const module = modules.get(ports.name);
  if (!module) {
    const found = modules.size > 0 ? `It has ${[...modules.keys()].join(', ')}` : 'It has no module at all';
    throw new InputError(`the module must be named ${ports.name}, as the spec is. ${found}.`, { file });
  }
  const faults = portFaults(module, ports);
  if (faults.length === 0) return;
  const line = Number(/:(\d+)/.exec(module.attributes.src ?? '')?.[1]) || undefined;
  throw new InputError([`the ports of ${ports.name} differ from the spec's:`, ...faults].join('\n  '), { file, line });
}

/** A change in another file would not show in the build's identity, and an old bitstream would be tested. */
function refuseOtherFiles(verilog: string, file: string): void {
  for (const match of verilog.matchAll(/\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|(`include|\$readmem[hb])\b/g)) {
    if (match[1] === undefined) continue;
    const line = verilog.slice(0, match.index).split('\n').length;
    throw new InputError(`${match[1]} reads another file, and --rtl takes one that is self-contained.`, { file, line });
  }
}

function portFaults(module: Module, { inputs, outputs }: Ports): string[] {
  const describe = (direction: string, width: number): string =>
    `an ${direction} of ${width} ${width === 1 ? 'bit' : 'bits'}`;
  const wanted = new Map([
    ...['clk', 'rst', 'en', ...inputs.map(({ name }) => name)].map((name) => [name, describe('input', 1)] as const),
    ...outputs.map(({ name, width }) => [name, describe('output', width)] as const),
  ]);
  const found = new Map(
    Object.entries(module.ports).map(([name, { direction, bits }]) => [name, describe(direction, bits.length)]),
  );
  return [...new Set([...wanted.keys(), ...found.keys()])].flatMap((name) => {
    if (!wanted.has(name)) return `${name} is not in the spec`;
    if (!found.has(name)) return `${name} is missing: it must be ${wanted.get(name)}`;
    return found.get(name) === wanted.get(name) ? [] : `${name} is ${found.get(name)}, and must be ${wanted.get(name)}`;
  });
}

/** Where a tool has refused a user's Verilog, an error that points into the user's file. Else `error`. */
export function explainUserRtl(error: unknown, { file, verilog }: Design): unknown {
  if (file === undefined || !(error instanceof ToolError) || error.status === null) return error;
  const [, before = '', cause] = /^(.*?)ERROR: (.*)/m.exec(error.output) ?? [];
  if (cause === undefined || (error.job.name !== 'yosys' && !/multiply driven/.test(cause))) return error;
  const line = before.startsWith(DESIGN_FILE) ? Number(/:(\d+)/.exec(before)?.[1]) || undefined : undefined;
  const plain = cause.replaceAll(DESIGN_FILE, () => file).replace(/`\\?([^']*)'/g, '"$1"');
  return (
    wrongKind('Verilog', file, verilog) ??
    new InputError(`${plain}\nThe log of ${error.job.name} is ${error.job.log}`, { file, line })
  );
}
