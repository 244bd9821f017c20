// Recursive descent over Calyx's grammar: files, components and wires.
import { InputError } from '../../common/errors.js';
import { atAttributes, atom, leftOut, nameAttributes, parseBlock, portName, staticLatency } from './parse-control.js';
import { Scanner } from './scanner.js';
import type { Assignment, Cell, Definition, Group, Guard, Named, PortDefinition, SourceFile } from './syntax.js';

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

export function parseCalyx(text: string, file: string): SourceFile {
  const scan = new Scanner(text, file);
  const [imports, definitions]: [Named[], Definition[]] = [[], []];
  while (scan.token) {
    const { at } = scan;
    if (scan.accept('import')) {
      imports.push({ name: scan.string(), at });
      scan.expect(';');
    } else if (scan.accept('extern')) {
      const extern = { name: scan.string(), at };
      scan.expect('{');
      definitions.push(...scan.list('}', () => definition(scan, extern)));
    } else if (/^(metadata|sourceinfo)$/i.test(scan.token)) {
      scan.take();
      scan.verbatim('}#');
    } else definitions.push(definition(scan));
  }
  return { imports, definitions };
}

function definition(scan: Scanner, extern?: Named): Definition {
  const { at } = scan;
  const comb = scan.accept('comb');
  const latency = !comb && scan.accept('static') ? staticLatency(scan) : undefined;
  const isComponent = !extern && scan.accept('component');
  if (!isComponent && !scan.accept('primitive')) scan.fail(extern ? '"primitive"' : 'a component or a primitive');
  const head = { name: scan.name(), at, comb, latency, attributes: nameAttributes(scan) };
  const parameters = !isComponent && scan.accept('[') ? scan.list(']', () => scan.name(), ',') : [];
  const inputs = portList(scan, true);
  scan.expect('->');
  const signature = { ...head, ports: [...inputs, ...portList(scan, false)] };
  if (!isComponent) {
    if (!extern && scan.token !== '{') scan.fail('the Verilog of a primitive that is not "extern", in braces');
    const body = extern ? undefined : scan.verbatim('}');
    if (!scan.accept(';') && extern) scan.expect(';');
    return { kind: 'primitive', ...signature, parameters, body, extern };
  }

  scan.expect('{', 'cells', '{');
  const cells = scan.list('}', () => cell(scan));
  scan.expect('wires', '{');
  const wires = scan.list('}', () => wire(scan));
  const control = scan.accept('control') ? parseBlock(scan) : { kind: 'block' as const, body: [], at };
  scan.expect('}');
  const [groups, continuous] = [wires.filter((each) => 'name' in each), wires.filter((each) => 'to' in each)];
  return { kind: 'component', ...signature, cells, groups, continuous, control };
}

function portList(scan: Scanner, isInput: boolean): PortDefinition[] {
  const port = (): PortDefinition => {
    const head = { attributes: atAttributes(scan), at: scan.at, name: scan.name('a port'), isInput };
    scan.expect(':');
    return { ...head, width: /^\d/.test(scan.token) ? Number(scan.integer()) : scan.name('a width') };
  };
  scan.expect('(');
  return scan.list(')', port, ',');
}

function cell(scan: Scanner): Cell {
  const [attributes, at] = [atAttributes(scan), scan.at];
  const isRef = scan.following !== '=' && scan.accept('ref');
  const name = scan.name('a cell');
  scan.expect('=');
  const type = scan.name('a primitive or a component');
  // Its arguments are no whole numbers.
  if (type === 'std_float_const') throw leftOut('floating point (std_float_const)', at);
  scan.expect('(');
  const args = scan.list(')', () => scan.integer(), ',');
  scan.expect(';');
  return { name, at, type, args, isRef, attributes };
}

function wire(scan: Scanner): Group | Assignment {
  const { at } = scan;
  // Calyx reserves no word, so a cell may be called `group`.
  if (scan.token === '@' || ['.', '[', '='].includes(scan.following)) return assignment(scan);
  if (scan.token === 'fsm') throw leftOut('an "fsm" block', at);
  const comb = scan.accept('comb');
  const latency = !comb && scan.accept('static') ? staticLatency(scan) : undefined;
  if (!scan.accept('group')) scan.fail('a group or an assignment');
  const name = scan.name();
  nameAttributes(scan);
  scan.expect('{');
  return { name, at, comb, latency, assignments: scan.list('}', () => assignment(scan)) };
}

function assignment(scan: Scanner): Assignment {
  atAttributes(scan);
  const [at, to] = [scan.at, portName(scan)];
  scan.expect('=');
  const first = guard(scan);
  const [condition, from] = scan.accept('?') ? [first, atom(scan)] : [undefined, first];
  if (from.kind !== 'port' && from.kind !== 'literal') {
    throw new InputError(`a guard is no value. Write "${to} = GUARD ? 1'd1;".`, at);
  }
  scan.expect(';');
  return { to, guard: condition, from, at };
}

function guard(scan: Scanner): Guard {
  const joined = (kind: 'and' | 'or', operator: string, operand: () => Guard): Guard => {
    const operands = [operand()];
    while (scan.accept(operator)) operands.push(operand());
    return operands.length > 1 ? { kind, operands } : operands[0]!;
  };
  return joined('or', '|', () => joined('and', '&', () => term(scan)));
}

function term(scan: Scanner): Guard {
  if (scan.accept('!')) {
    const isBracketed = scan.token === '(' || scan.token === '%';
    return { kind: 'not', operands: [isBracketed ? term(scan) : atom(scan)] };
  }
  if (scan.accept('(')) {
    const inner = scan.nested(() => guard(scan));
    scan.expect(')');
    return inner;
  }
  if (scan.accept('%')) {
    const isRange = scan.accept('[');
    const from = Number(scan.integer());
    if (!isRange) return { kind: 'interval', from, to: from + 1 };
    scan.expect(':');
    const to = Number(scan.integer());
    scan.expect(']');
    return { kind: 'interval', from, to };
  }
  const left = atom(scan);
  if (!COMPARISONS.includes(scan.token)) return left;
  return { kind: 'compare', operator: scan.take(), operands: [left, atom(scan)] };
}
