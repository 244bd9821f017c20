import { uniqueNames } from '../spec/names.js';
import { allResources, type SpecPorts, wordWidth } from '../spec/ports.js';
import {
  anyOf,
  concatenation,
  type FreshName,
  indent,
  perhapsUnused,
  range,
  section,
  type VerilogSignal,
  wrap,
} from './syntax.js';

/** A controller, or a sub-controller that owns some of its resources. */
export interface ControllerModule extends Pick<SpecPorts, 'resources'> {
  readonly body: readonly string[];
  /** How many words its ROM has. */
  readonly rows: number;
  /** The tokens and resources that it reads from other sub-controllers, and the tokens that they read from it. */
  readonly imports?: readonly VerilogSignal[];
  readonly exports?: readonly ExportedSignal[];
}

export interface ExportedSignal {
  readonly signal: string;
  readonly port: string;
}

/** One way to build a controller. */
export interface Structure {
  /** A few words, for the file's first line. */
  readonly what: string;
  readonly comment: readonly string[];
  readonly modules: readonly ControllerModule[];
}

const oneBit = (name: string): VerilogSignal => ({ name, width: 1 });
const CONTROLS = ['clk', 'rst', 'en'].map(oneBit);

/** Gives names that no port has. */
export function namesFor(ports: SpecPorts): FreshName {
  return uniqueNames([ports.name, ...[...ports.inputs, ...allResources(ports)].map((port) => port.name)]);
}

/** The file of a structure that has one module. */
export function flatFile(ports: SpecPorts, structure: Structure): string {
  const modules = structure.modules.map((module) =>
    moduleText(ports.name, [...CONTROLS, ...ports.inputs], withoutInternalPorts(module)),
  );
  return fileText(ports, structure, modules);
}

function withoutInternalPorts<Module extends Omit<ControllerModule, 'rows'>>(module: Module): Module {
  const wires = module.resources
    .filter(({ internal }) => internal)
    .map(({ name, width }) => perhapsUnused(`wire ${range(width)}${name};`));
  const resources = module.resources.filter(({ internal }) => !internal);
  return { ...module, resources, body: [...section('Internal resources.', wires), ...module.body] };
}

export const partName = (ports: SpecPorts, index: number): string => `${ports.name}_part${index + 1}`;

/** The file of a structure whose modules are sub-controllers, under a top module that only wires them up. */
export function partitionedFile(ports: SpecPorts, structure: Structure): string {
  const inputs = [...CONTROLS, ...ports.inputs];
  const parts = structure.modules.map((module, index) => {
    const { resources, imports = [], exports = [], body } = module;
    const [name, mentioned] = [partName(ports, index), namesIn(body)];
    const own = [...inputs.filter((input) => mentioned.has(input.name)), ...imports];
    const connections = [
      ...[...own, ...resources].map((port) => `.${port.name}(${port.name})`),
      ...exports.map(({ signal, port }) => `.${port}(${signal})`),
    ];
    const instance = `${name} mtrom_part${index + 1} (\n    ${wrap(connections, ', ')});`;
    return { text: moduleText(name, own, module), instance, links: exports.map(({ signal }) => `wire ${signal};`) };
  });
  const body = [
    ...section(
      'Tokens that pass between sub-controllers.',
      parts.flatMap(({ links }) => links),
    ),
    ...section(
      'Each resource is driven by one sub-controller.',
      parts.map(({ instance }) => instance),
    ),
  ];
  const internals = structure.modules.flatMap(({ resources }) => resources.filter(({ internal }) => internal));
  const top = moduleText(
    ports.name,
    inputs,
    withoutInternalPorts({ resources: [...ports.resources, ...internals], body }),
  );
  return fileText(ports, structure, [top, ...parts.map(({ text }) => text)]);
}

/** With `whole`, not those of which only some bits are taken. */
function namesIn(body: readonly string[], whole = false): Set<string> {
  const name = whole ? /(?<!['\w.])\w+(?![\w[])/g : /(?<!['\w.])\w+/g;
  return new Set(body.flatMap((line) => line.replace(/\/\/.*|\/\*.*?\*\/|\(\*.*?\*\)/g, '').match(name) ?? []));
}

function moduleText(name: string, inputs: readonly VerilogSignal[], module: Omit<ControllerModule, 'rows'>): string {
  const { resources, body, exports = [] } = module;
  const declarations = [
    ...inputs.map((input) => `input  wire ${range(input.width)}${input.name}`),
    ...resources.map((resource) => `output wire ${range(resource.width)}${resource.name}`),
    ...exports.map(({ port }) => `output wire ${port}`),
  ];
  const mentioned = namesIn(body, true);
  const unused = inputs.filter((input) => !mentioned.has(input.name));
  const names = unused.map((input) => input.name);
  const wide = unused.some(({ width }) => width > 1);
  return [
    `module ${name} (`,
    indent(declarations).join(',\n'),
    ');',
    ...indent([
      ...body,
      ...section(
        'For other sub-controllers.',
        exports.map(({ signal, port }) => `assign ${port} = ${signal};`),
      ),
      ...section(
        `Inputs ${wide ? 'with bits that may go unused' : 'that nothing depends on'}.`,
        unused.length > 0 ? [`wire mtrom_unused = ${wide ? `|${concatenation(names)}` : anyOf(names)};`] : [],
      ),
    ]),
    'endmodule',
  ].join('\n');
}

/** No line of the comment may start with a user's text, which a tool could take for a directive. */
function fileText(ports: SpecPorts, { what, comment }: Structure, modules: readonly string[]): string {
  const heading = [
    `Controller ${ports.name}: ${what}. Generated by mtrom.`,
    `It has ${ports.inputs.length} input(s) and a control word of ${wordWidth(ports)} bit(s).`,
    'rst is synchronous and wins over en. With en low nothing moves.',
    '',
    ...comment,
  ];
  return [
    ...heading.map((line) => `// ${line}`.trimEnd()),
    '',
    "// The file's name is the user's choice, and a port may be named like a C++ word.",
    '/* verilator lint_off DECLFILENAME */',
    '/* verilator lint_off SYMRSVDWORD */',
    '',
    `${modules.join('\n\n')}\n`,
  ].join('\n');
}
