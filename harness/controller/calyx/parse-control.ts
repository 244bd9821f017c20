// Recursive descent over Calyx's grammar: control statements, and the small forms that they share with the rest.
import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import type { Scanner } from './scanner.js';
import { portNamed, type Atom, type Attributes, type Control, type Invoke } from './syntax.js';

const LITERAL = /^(\d+)'(d\d+|b[01]+|o[0-7]+|x[\da-fA-F]+)$/;

export const leftOut = (what: string, at: Position): InputError => new InputError(`${what} is not supported.`, at);

export function parseBlock(scan: Scanner): Control {
  const { at } = scan;
  scan.expect('{');
  const body = scan.nested(() => scan.list('}', () => statement(scan)));
  return body.length === 1 ? body[0]! : { kind: 'block', body, at };
}

function statement(scan: Scanner): Control {
  const start = scan.at;
  if (atAttributes(scan).has('sync')) throw leftOut('@sync', start);
  const { at } = scan;
  if (scan.accept(';')) return { kind: 'block', body: [], at };
  if (scan.following === ';') {
    const group = scan.name('a group');
    scan.take();
    return { kind: 'enable', group, at };
  }
  const isStatic = scan.accept('static');
  const head = { at, isStatic, latency: isStatic && scan.token === '<' ? staticLatency(scan) : undefined };
  const kind = scan.token;
  if (scan.accept('invoke')) return { ...head, ...invoke(scan) };
  if (scan.accept('repeat'))
    return { ...head, kind: 'repeat', times: Number(scan.integer()), body: [parseBlock(scan)] };
  if (kind === 'seq' || kind === 'par') {
    scan.expect(kind, '{');
    return { ...head, kind, body: scan.nested(() => scan.list('}', () => statement(scan))) };
  }
  if (kind !== 'if' && (kind !== 'while' || isStatic)) {
    return scan.fail(isStatic ? 'seq, par, if, repeat or invoke' : 'a control statement, or a group and ";"');
  }
  scan.take();
  const test = { ...head, port: portName(scan), comb: !isStatic && scan.accept('with') ? scan.name() : undefined };
  const first = parseBlock(scan);
  if (kind === 'while') return { ...test, kind, body: [first] };
  if (scan.following === ';' || !scan.accept('else')) {
    return { ...test, kind, body: [first, { kind: 'block', body: [], at }] };
  }
  return { ...test, kind, body: [first, scan.token === '{' ? parseBlock(scan) : scan.nested(() => statement(scan))] };
}

function invoke(scan: Scanner): Omit<Invoke, 'at'> {
  const bindings = <Value>(end: string, value: () => Value): [string, Value][] => {
    const binding = (): [string, Value] => {
      const name = scan.name();
      scan.expect('=');
      return [name, value()];
    };
    return scan.list(end, binding, ',');
  };
  const cell = scan.name('a cell');
  const refs = scan.accept('[') ? bindings(']', () => scan.name('a cell')) : [];
  scan.expect('(');
  const inputs = bindings(')', () => atom(scan));
  scan.expect('(');
  const outputs = bindings(')', () => portName(scan));
  const comb = scan.accept('with') ? scan.name('a group') : undefined;
  scan.expect(';');
  return { kind: 'invoke', cell, refs, inputs, outputs, comb };
}

export function portName(scan: Scanner): string {
  const name = scan.name('a port');
  if (scan.accept('.')) return `${name}.${scan.name('a port')}`;
  if (!scan.accept('[')) return name;
  const hole = scan.name('go or done');
  scan.expect(']');
  return `${name}[${hole}]`;
}

export function atom(scan: Scanner): Atom {
  if (!/^\d/.test(scan.token)) return portNamed(portName(scan));
  const [, bits, digits = ''] = LITERAL.exec(scan.token) ?? scan.fail("a number with its width, such as 32'd5");
  const [width, value] = [Number(bits), BigInt(`0${digits.replace(/^d/, '')}`)];
  if (value.toString(2).length > width) throw new InputError(`${scan.token} does not fit its ${width} bits.`, scan.at);
  scan.take();
  return { kind: 'literal', width, value };
}

/** The `<3>` after `static`. */
export function staticLatency(scan: Scanner): number {
  const { at } = scan;
  scan.expect('<');
  const latency = Number(scan.integer());
  scan.expect('>');
  if (latency === 0) throw new InputError('a latency is at least 1.', at);
  checkLimit('repetitions', latency, at);
  return latency;
}

/** A number, or a set such as `{1, 2}`, which only says where a front end's source is. */
function attributeValue(scan: Scanner): number {
  return scan.accept('{') ? scan.list('}', () => scan.integer(), ',').length : Number(scan.integer());
}

/** `@name`, `@name(1)` and `@name{1, 2}`. */
export function atAttributes(scan: Scanner): Attributes {
  const attributes = new Map<string, number>();
  while (scan.accept('@')) {
    const [name, isBracketed] = [scan.name('an attribute'), scan.accept('(')];
    attributes.set(name, isBracketed || scan.token === '{' ? attributeValue(scan) : 1);
    if (isBracketed) scan.expect(')');
  }
  return attributes;
}

/** `<"name"=1, ...>`. */
export function nameAttributes(scan: Scanner): Attributes {
  const attribute = (): [string, number] => {
    const name = scan.string();
    scan.expect('=');
    return [name, attributeValue(scan)];
  };
  return new Map(scan.accept('<') ? scan.list('>', attribute, ',') : []);
}
