// A module as Yosys reads it, with nothing optimised, so that every name of its source still has its value.
// No board gets this netlist.

import { join } from 'node:path';
import { groupBy } from '../../common/lists.js';
import type { TaskOptions } from '../../common/task.js';
import { ALL_ROWS, INPUT_TABLES, multiplex } from '../../common/truth-table.js';
import type { Sources } from '../dut.js';
import { SIMULATION_LIBRARY, usesCells } from '../ice40/cells/library.js';
import { makeLut } from '../ice40/cells/logic.js';
import { NAME_CELL } from '../ice40/cells/source.js';
import { findStandIn } from '../ice40/edge/expose.js';
import type { Toolchain } from '../ice40/toolchain.js';
import {
  type Bit,
  type Cell,
  findLastNet,
  listNets,
  makeCell,
  type Module,
  netOnPin,
  readInitialValues,
  readModule,
} from '../netlist.js';
import { execute } from '../tools/plan.js';

const NETLIST = 'elaborated.json';
/** After this no pass can merge two names. */
const SEPARATE_NAMES = `insbuf -buf ${NAME_CELL} A Y w:* w:$* %d`;
const TRISTATE = /'s?[bodh]?\s*z|\b(?:inout|(?:buf|not)if[01])\b/i;
const [A, B, S] = INPUT_TABLES as [number, number, number];
const GATES: Readonly<Record<string, number>> = {
  $_BUF_: A,
  $_NOT_: ~A,
  $_AND_: A & B,
  $_OR_: A | B,
  $_XOR_: A ^ B,
  $_XNOR_: ~(A ^ B),
  $_MUX_: multiplex(S, B, A),
};
/** The edge, and for an asynchronous reset its level and the value that it gives. */
const FLIP_FLOP = /^\$_DFF_([NP])(?:([NP])([01]))?_$/;

export interface Elaborated {
  readonly module: Module;
  /** The nets of its registers, each with its initial value if the source gives one. */
  readonly registers: ReadonlyMap<Bit, string | undefined>;
}

export async function elaborate(
  { top, files, read }: Sources,
  toolchain: Toolchain,
  task: TaskOptions,
): Promise<Elaborated> {
  // The steps of `proc` look past a name to its driver, unless a cell is between. But a tri-state is found only with none.
  const hasTristates = Object.values(files).some((text) => TRISTATE.test(text));
  const passes = [
    read,
    `read_verilog -lib ${NAME_CELL}.v`,
    ...(usesCells(Object.values(files)) ? [`read_verilog -lib -nooverwrite ${SIMULATION_LIBRARY}`] : []),
    `hierarchy -top ${top}`,
    'blackbox =A:whitebox',
    ...[
      'proc_clean; proc_rmdead; proc_prune; proc_init; proc_arst; proc_mux; proc_dlatch',
      'proc_dff; proc_memwr; proc_clean',
    ].flatMap((steps) => (hasTristates ? steps : [SEPARATE_NAMES, steps])),
    'setattr -mod -unset keep_hierarchy',
    'setattr -unset src c:*',
    'flatten',
    'tribuf -logic',
    'deminout',
    SEPARATE_NAMES,
    'setattr -set keep 1 w:* w:$* %d',
    'opt_expr -keepdc',
    'opt_clean',
    'async2sync t:$dlatch t:$adlatch t:$aldff t:$dffsr',
    'dffunmap',
    'memory_collect',
    'techmap',
    'setattr -unset src t:$_* w:$*',
    'opt_clean',
    `write_json ${NETLIST}`,
  ];
  const sources = { ...files, [`${NAME_CELL}.v`]: `module ${NAME_CELL}(input A, output Y); endmodule\n` };
  const plan = { kind: 'elaboration', sources, steps: [{ tool: 'yosys', args: ['-p', passes.join('; ')] }] } as const;
  const { folder } = await execute(plan, toolchain, () => Promise.resolve(null), task);
  return mapToCells(mergePinNames(await readModule(join(folder, NETLIST), top)));
}

/** A pin that goes both ways has no one side that drives it, so all its names share a net. */
function mergePinNames(module: Module): Module {
  const cells = Object.values(module.cells);
  const pins = [
    ...Object.values(module.ports).flatMap(({ direction, bits }) => (direction === 'inout' ? bits : [])),
    ...cells.filter(findStandIn).flatMap(({ connections }) => connections.PACKAGE_PIN ?? connections.Y ?? []),
  ];
  if (pins.length === 0) return module;
  const links = cells
    .filter((cell) => cell.type === NAME_CELL && typeof netOnPin(cell, 'A') === 'number')
    .flatMap((cell) =>
      ['AY', 'YA'].map(([from, to]) => ({ cell, from: netOnPin(cell, from!), to: netOnPin(cell, to!) })),
    );
  const linksFrom = groupBy(links, ({ from }) => from);
  const [merged, dropped] = [new Map<Bit, Bit>(), new Set<Cell>()];
  function merge(net: Bit, pin: Bit): void {
    if (merged.has(net)) return;
    merged.set(net, pin);
    for (const { cell, to } of linksFrom.get(net) ?? []) {
      dropped.add(cell);
      merge(to, pin);
    }
  }
  for (const pin of pins) merge(pin, pin);
  const wired = [...Object.values(module.ports), ...Object.values(module.netnames)].map(({ bits }) => bits);
  for (const bits of [...wired, ...cells.flatMap(({ connections }) => Object.values(connections))])
    bits.forEach((bit, index) => (bits[index] = merged.get(bit) ?? bit));
  return {
    ...module,
    cells: Object.fromEntries(Object.entries(module.cells).filter(([, cell]) => !dropped.has(cell))),
  };
}

/** Gives each gate a LUT of its own. A flip-flop that starts at 1 is kept inverted, as synthesis keeps it. */
function mapToCells(module: Module): Elaborated {
  const initial = readInitialValues(module);
  const [cells, registers] = [{} as Module['cells'], new Map<Bit, string | undefined>()];
  let lastNet = findLastNet(module);
  function invert(input: Bit, output: Bit = ++lastNet): Bit {
    cells[`$not${output}`] = makeLut([input], ALL_ROWS & ~A, output);
    return output;
  }
  function mapFlipFlop(cell: Cell, [, edge, level, value]: RegExpExecArray): Cell {
    const [C, d, q, reset] = ['C', 'D', 'Q', 'R'].map((pin) => netOnPin(cell, pin)) as [Bit, Bit, Bit, Bit];
    registers.set(q, initial.get(q));
    const isInverted = initial.get(q) === '1';
    const Q = isInverted ? ++lastNet : q;
    if (isInverted) invert(Q, q);
    const force = level === undefined ? '' : (value === '1') === isInverted ? 'R' : 'S';
    const inputs = {
      C,
      D: isInverted ? invert(d) : d,
      ...(force && { [force]: level === 'N' ? invert(reset) : reset }),
    };
    return makeCell(`SB_DFF${edge === 'N' ? 'N' : ''}${force}`, inputs, { Q });
  }
  for (const [name, cell] of Object.entries(module.cells)) {
    const [table, flipFlop] = [GATES[cell.type], FLIP_FLOP.exec(cell.type)];
    const inputs = (): Bit[] => ['A', 'B', 'S'].map((pin) => netOnPin(cell, pin));
    if (table !== undefined) cells[name] = makeLut(inputs(), ALL_ROWS & table, listNets(cell, 'output')[0]!);
    else cells[name] = flipFlop ? mapFlipFlop(cell, flipFlop) : cell;
  }
  const netnames = Object.entries(module.netnames).filter(([name]) => !name.includes('$'));
  return { module: { ...module, cells, netnames: Object.fromEntries(netnames) }, registers };
}
