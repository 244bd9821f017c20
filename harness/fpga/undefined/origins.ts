// What in a source leaves a value undefined, and where that stands.
import { nameOfNets, type Bit, type Cell, type Module } from '../netlist.js';

export interface Origin {
  readonly kind: 'register' | 'word' | 'index' | 'collision' | 'division' | 'x';
  /** The register, the memory, the vector that is indexed, or the signal that gets the value. */
  readonly name: string;
  /** The possible source locations, as Yosys writes them, with the best guess first. */
  readonly places: readonly string[];
}

/** Yosys joins the places of a flattened cell with `|`, and gives line 0 where it has lost one. */
const listPlaces = (...attributes: (Cell['attributes'] | undefined)[]): string[] =>
  attributes.flatMap((each) => each?.src?.split('|') ?? []).filter((place) => !/:0\.0-/.test(place));

export function describeRegister({ netnames }: Module, cellName: string, cell: Cell): Origin {
  const name = cellName.replace(/\$\w+$/, '');
  const declared = netnames[name] ?? netnames[name.replace(/\[[\d:]+\]$/, '')];
  return { kind: 'register', name, places: listPlaces(declared?.attributes, cell.attributes) };
}

export function describeMemory(kind: Origin['kind'], { parameters, attributes }: Cell): Origin {
  return { kind, name: parameters.MEMID!.replace(/^\\/, ''), places: listPlaces(attributes) };
}

/** Names a cell after the signal that is just `bits`, or else one that has some of them. */
export function describeCell(module: Module, kind: Origin['kind'], bits: readonly Bit[], cell?: Cell): Origin {
  const wanted = bits.join();
  const isSame = (name: string): boolean => !name.includes('$') && module.netnames[name]!.bits.join() === wanted;
  const name =
    Object.keys(module.netnames).find(isSame) ??
    nameOfNets(
      module,
      bits.filter((bit) => typeof bit === 'number'),
    );
  const places = listPlaces(cell?.attributes, module.netnames[name]?.attributes);
  return { kind, name: name.includes('$') ? 'a signal' : name, places };
}

/** A sentence without its full stop. */
export function explainOrigin({ kind, name }: Origin): string {
  switch (kind) {
    case 'register':
      return `${name} has no reset and no initial value`;
    case 'word':
      return `a word of ${name} can be read before it is written`;
    case 'index':
      return `an index can lie outside ${name}`;
    case 'collision':
      return `a word of ${name} can be read while it is written, under no_rw_check`;
    case 'division':
      return `${name} can come from a division by 0`;
    case 'x':
      return `${name} can be x or undriven`;
  }
}
