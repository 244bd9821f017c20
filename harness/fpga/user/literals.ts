// A user's parameters and macros, as Verilog writes them.
import { InputError } from '../../common/errors.js';
import type { ModuleOptions } from './options.js';

const NUMBER = /^[+-]?(?:\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?|\d*'s?[bodh][\da-fxz_?]+)$/i;

export function listSettings(values: ModuleOptions['params'] = {}, what: 'macro' | 'parameter'): [string, string][] {
  return Object.entries(values).map(([name, value]) => {
    if (!/^[A-Za-z_][\w$]*$/.test(name)) throw new InputError(`"${name}" cannot be the name of a ${what}.`);
    return [name, String(value)];
  });
}

export function formatDefines(defines: ModuleOptions['defines']): string {
  return listSettings(defines, 'macro')
    .map(([name, value]) => `\`define ${name} ${value.replace(/\n/g, ' ')}\n`)
    .join('');
}

export function formatLiteral(value: string): string {
  // A number with no size has only 32 bits.
  if (/^(?:0x[\da-f]+|0b[01]+|\d+)$/i.test(value)) {
    const number = BigInt(value);
    return number < 2n ** 31n ? `${number}` : `${Math.max(32, number.toString(2).length)}'d${number}`;
  }
  return NUMBER.test(value) ? value : JSON.stringify(value.replace(/^"(.*)"$/s, '$1'));
}
