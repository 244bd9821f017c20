import { controlNamed } from '../control-names.js';
import type { Ports, Port } from '../ports.js';

/** What a column of a vector file is for. `name` is the port's where it has one, and else as the header has it. */
export type Column =
  | { readonly kind: 'cycle' | 'clk' | 'note' | 'unknown'; readonly name: string }
  | { readonly kind: 'rst' | 'en'; readonly name: string; readonly activeLow: boolean }
  | { readonly kind: 'input' | 'output'; readonly name: string; readonly port: Port };

const COUNTER: Column = { kind: 'cycle', name: 'cycle' };

/** Usual names of columns for people. They are never taken for a misspelt port, as `note` would be for `done`. */
const NOTE = /^(?:|#|id|no|index|time(?: ?[[(]\S+[\])])?|step|name|label|description|(?:note|comment|remark)s?)$/i;

export const isSkipped = ({ kind }: Column): boolean => kind === 'note' || kind === 'unknown';

/** Reads a header's cells. A port's name comes before `cycle` and the usual names of a clock, a reset and an enable. */
export function columnMatcher(ports: Ports): (cells: readonly string[]) => Column[] {
  const columns: Column[] = [
    ...(ports.controls ?? [])
      .filter(({ shadowed }) => !shadowed)
      .map(({ control, name, activeLow }): Column => ({ kind: control, name, activeLow })),
    ...ports.inputs.map((port): Column => ({ kind: 'input', name: port.name, port })),
    ...ports.outputs.map((port): Column => ({ kind: 'output', name: port.name, port })),
  ];
  const named = columns.flatMap((column) => {
    const { aliases = [], width = 1 } = 'port' in column ? column.port : {};
    // Logisim writes a port's width after its name.
    return [column.name, ...aliases, `${column.name}[${width}]`].map((name) => [name, column] as const);
  });
  const exact = new Map([...named, ...columns.map((column) => [column.name, column] as const)]);
  const loose = new Map<string, Column | undefined>();
  for (const [name, column] of named) {
    const rival = loose.has(plain(name)) && loose.get(plain(name)) !== column;
    loose.set(plain(name), rival ? undefined : column);
  }

  function columnOf(name: string): Column {
    const { control, activeLow = false } = controlNamed(name) ?? {};
    const alike = loose.get(plain(name));
    // `RESET#` is the inverse of a port called `reset`.
    const isInverse = control && alike?.kind === control && controlNamed(alike.name)?.activeLow !== activeLow;
    const own = exact.get(name) ?? (isInverse ? undefined : alike);
    if (own) return own;
    if (plain(name) === 'cycle') return COUNTER;
    return control ? { kind: control, name, activeLow } : { kind: NOTE.test(name) ? 'note' : 'unknown', name };
  }

  return (cells) => {
    const found = cells.map((cell) => columnOf(cell.trim()));
    // The trace of a design with a port called `cycle` has two such columns, and the first counts the cycles.
    const first = found.findIndex(({ name }) => plain(name) === 'cycle');
    return first >= 0 && found.lastIndexOf(found[first]!) > first ? found.with(first, COUNTER) : found;
  };
}

/** `ALU op [2:0]` is `alu_op`. */
export function plain(name: string): string {
  return name
    .replace(/\[\d+:0\]$/, '')
    .toLowerCase()
    .replace(/[\s_#-]/g, '');
}
