const LINE_LENGTH = 110;

/** Reduces a user's text to word characters, which are safe inside a name or a comment. */
export const sanitise = (text: string): string => text.replace(/\W+/gu, '_').slice(0, 60);

export const range = (width: number): string => (width === 1 ? '' : `[${width - 1}:0] `);

/** A constant: in decimal where that is short. */
export const literal = (width: number, value: number | bigint): string =>
  value < 2 ** 16 ? `${width}'d${value}` : `${width}'h${value.toString(16)}`;

/** The bits needed to encode `count` values. Verilog has no empty vectors, so it is at least 1. */
export const bitsFor = (count: number): number => Math.max(count - 1, 1).toString(2).length;

export const bitSelect = (name: string, width: number, bit: number): string => (width === 1 ? name : `${name}[${bit}]`);

export const concatenation = (parts: readonly string[]): string =>
  parts.length === 1 ? parts.join() : `{${wrap(parts, ', ')}}`;

export const indent = (lines: readonly string[]): string[] =>
  lines.map((line) => line && `  ${line.replaceAll('\n', '\n  ')}`);

/** Items with a separator between them, in lines of a readable length. */
export function wrap(items: readonly string[], separator: string): string {
  const lines = [''];
  items.forEach((item, index) => {
    if (index > 0 && (lines.at(-1) as string).length + item.length > LINE_LENGTH - 20) lines.push('');
    lines[lines.length - 1] += index < items.length - 1 ? item + separator : item;
  });
  return lines.map((line) => line.trimEnd()).join('\n    ');
}

/** The OR of one-bit terms. A long one is a reduction, as tools recurse once for each `||`. */
export function anyOf(terms: readonly string[]): string {
  if (terms.length === 0) return "1'b0";
  if (terms.length > 16) return `|${concatenation(terms)}`;
  const isProduct = (term: string): boolean => terms.length > 1 && term.includes(' && ');
  return wrap(
    terms.map((term) => (isProduct(term) ? `(${term})` : term)),
    ' || ',
  );
}

export const noneOf = (terms: readonly string[]): string => (terms.length === 0 ? "1'b1" : `!(${anyOf(terms)})`);

export interface VerilogSignal {
  readonly name: string;
  readonly width: number;
}

export const localparam = ({ name, width }: VerilogSignal, value: number | bigint): string =>
  `localparam ${range(width)}${name} = ${literal(width, value)};`;

/** Returns the wanted name, numbered if it is taken. */
export type FreshName = (wanted: string) => string;

/** A register whose codes synthesis must leave as they are. */
export const codedRegister = ({ name, width }: VerilogSignal): string =>
  `(* fsm_encoding = "none" *) reg ${range(width)}${name};`;

/** The lines of a Markdown table with aligned columns. */
export function markdownTable(head: readonly string[], body: readonly (readonly string[])[]): string[] {
  const widths = head.map((title, column) =>
    body.reduce((width, cells) => Math.min(60, Math.max(width, cells[column]?.length ?? 0)), title.length),
  );
  return [head, widths.map((width) => '-'.repeat(width)), ...body].map(
    (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`,
  );
}

/** A commented paragraph of a module's body, or nothing where it has no lines. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', `// ${title}`, ...lines];
}

export function clocked(onReset: readonly string[], onEnable: readonly string[]): string[] {
  if (onEnable.length === 0) return [];
  const body = ['if (rst) begin', ...indent(onReset), 'end else if (en) begin', ...indent(onEnable), 'end'];
  return ['always @(posedge clk) begin', ...indent(body), 'end'];
}

export const perhapsUnused = (declaration: string): string =>
  `/* verilator lint_off UNUSED */ ${declaration} /* verilator lint_on UNUSED */`;
