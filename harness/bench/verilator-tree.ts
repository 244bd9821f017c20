// Verilator prints its elaborated syntax tree as JSON, and before version 5.022 as XML.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { selectXml, type XmlElement } from '../common/text/xml.js';
import { ToolError } from '../fpga/tools/process.js';
import { formatBits, NO_LITERAL, type Instance, type RunTool } from './simulator.js';

/** The part of a node that both forms have. */
interface TreeNode {
  readonly type: string;
  readonly name: string;
  readonly origName: string;
  /** How a cell names its module, and what a module is named by. */
  readonly module: string;
  readonly id: string;
  readonly file: string;
  readonly isParameter: boolean;
  readonly children: readonly TreeNode[];
}

export async function readInstances(command: readonly string[], folder: string, run: RunTool): Promise<Instance[]> {
  const [tree, meta] = [join(folder, 'tree'), join(folder, 'tree.meta')];
  let modules: TreeNode[];
  try {
    await run([...command, '--json-only', '--json-only-output', tree, '--json-only-meta-output', meta]);
    modules = parseJson(await readFile(tree, 'utf8'), await readFile(meta, 'utf8'));
  } catch (error) {
    if (!(error instanceof ToolError && error.output.includes('Invalid option: --json-only'))) throw error;
    await run([...command, '--xml-only', '--xml-output', tree]);
    modules = await parseXml(await readFile(tree, 'utf8'));
  }
  return listInstances(modules.filter(({ type }) => type === 'MODULE'));
}

function parseJson(tree: string, meta: string): TreeNode[] {
  type Raw = Record<string, unknown>;
  const { files } = JSON.parse(meta) as { files: Record<string, { filename: string }> };
  const convert = (raw: Raw): TreeNode => {
    const {
      type,
      name = '',
      origName = '',
      modp: module = '',
      addr: id = '',
      loc = '',
    } = raw as Record<string, string>;
    const children = Object.values(raw).flatMap((value) => (Array.isArray(value) ? (value as Raw[]).map(convert) : []));
    const file = files[loc.split(',')[0]!]?.filename ?? '';
    return { type: type!, name, origName, module, id, file, isParameter: raw.isGParam === true, children };
  };
  return (JSON.parse(tree) as { modulesp: Raw[] }).modulesp.map(convert);
}

async function parseXml(tree: string): Promise<TreeNode[]> {
  const elements = await selectXml(tree, 'files > file, netlist > module');
  const files = new Map(elements.map(({ attributes: { id, filename } }) => [id, filename]));
  const convert = ({ tag, attributes, children }: XmlElement): TreeNode => {
    const { name = '', origName = '', defName: module = '', loc = '', param } = attributes;
    const [type, file] = [tag === 'instance' ? 'CELL' : tag.toUpperCase(), files.get(loc.split(',')[0]) ?? ''];
    return {
      type,
      name,
      origName,
      module,
      id: name,
      file,
      isParameter: param === 'true',
      children: children.map(convert),
    };
  };
  return elements.map(convert);
}

function listInstances(modules: readonly TreeNode[]): Instance[] {
  const listCells = ({ children }: TreeNode, prefix = ''): { path: string; module: string }[] =>
    children.flatMap((child) => {
      if (child.type === 'CELL') return { path: prefix + child.name, module: child.module };
      const isBlock = child.type === 'BEGIN' || child.type === 'GENBLOCK';
      return isBlock ? listCells(child, child.name ? `${prefix}${child.name}.` : prefix) : [];
    });
  const byId = new Map(modules.map((module) => [module.id, module]));
  const instantiate = (module: TreeNode | undefined, path: string, parent?: Instance): Instance[] => {
    if (!module) return [];
    const own = module.children.filter(({ isParameter }) => isParameter);
    const parameters = new Map(own.map(({ name, children }) => [name, readValue(children)]));
    const instance = { path, module: module.origName, file: module.file, parent, parameters };
    const cells = listCells(module, `${path}.`);
    return [instance, ...cells.flatMap((cell) => instantiate(byId.get(cell.module), cell.path, instance))];
  };
  const used = new Set(modules.flatMap((module) => listCells(module).map((cell) => cell.module)));
  return modules.filter(({ id }) => !used.has(id)).flatMap((root) => instantiate(root, root.origName));
}

function readValue(nodes: readonly TreeNode[]): string {
  const describe = ({ name, children }: TreeNode): string => `${name}(${children.map(describe).join()})`;
  const text = nodes.find(({ type }) => type === 'CONST')?.name;
  if (text === undefined) return NO_LITERAL + nodes.map(describe).join();
  const [, width, sign, digits] = /^(\d+)'(s?)h([\da-f]+)$/.exec(text) ?? [];
  if (digits) return formatBits(BigInt(`0x${digits}`), Number(width), sign === 's');
  return Number.isNaN(Number(text)) ? text.replace(/^\\"(.*)\\"$/, '"$1"') : Number(text).toExponential();
}
