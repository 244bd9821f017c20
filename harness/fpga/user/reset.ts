// Finds a module's reset from its name and its use. The use shows in ternary simulation: with a reset at its active
// level and every other signal unknown, the next state of flip-flops is known.
import { InputError, type Position } from '../../common/errors.js';
import { controlNamed } from '../../vectors/control-names.js';
import { wholePort, type Pin } from '../dut.js';
import { readFlipFlop } from '../ice40/cells/flip-flop.js';
import { levelise } from '../ice40/cells/library.js';
import type { Bit, Module } from '../netlist.js';
import { lookUpTernary, X } from '../simulator/ternary.js';

const RESET_WITHIN = /(?:^|_)[ans]?(?:rst|reset)_?[nb]?(?:_|$)/i;
const ACTIVE_LOW = /(?:^|_)n_?(?:rst|reset)|(?:rst|reset)_?[nbl]i?(?:_|$)/i;

/** How many flip-flops a port's level alone decides, and how many of them without a clock. */
function forcedBy(module: Module, port: string, level: 0 | 1): { all: number; asynchronous: number } {
  const known = new Map<Bit, number>([
    ['0', 0],
    ['1', 1],
    [module.ports[port]!.bits[0]!, level],
  ]);
  for (const { inputs, table, output } of levelise(module).ordered) {
    const level = lookUpTernary(
      table,
      inputs.map((net) => known.get(net) ?? X),
    );
    if (level < X) known.set(output, level);
  }
  const forced = Object.values(module.cells)
    .flatMap((cell) => readFlipFlop(cell) ?? [])
    .filter(({ d, enable, force, asynchronous }) =>
      known.get(force) === 1 ? asynchronous || known.get(enable) !== 0 : known.get(enable) === 1 && known.has(d),
    );
  return {
    all: forced.length,
    asynchronous: forced.filter(({ asynchronous, force }) => asynchronous && known.get(force) === 1).length,
  };
}

/** Whether a port is used as an active-low reset. Undefined where its use does not tell. */
export function isActiveLowByUse(module: Module, port: string): boolean | undefined {
  const [low, high] = [forcedBy(module, port, 0), forcedBy(module, port, 1)];
  const lead = low.asynchronous - high.asynchronous || low.all - high.all;
  return lead === 0 ? undefined : lead > 0;
}

/** The ports among `free` that are named or used as resets. */
export const listResets = (module: Module, free: readonly string[]): string[] =>
  free.filter(
    (port) =>
      controlNamed(port)?.control === 'rst' ||
      (/rst|reset/i.test(port) && isActiveLowByUse(module, port) !== undefined) ||
      isAsynchronous(module, port),
  );

const isAsynchronous = (module: Module, port: string): boolean =>
  forcedBy(module, port, 0).asynchronous + forcedBy(module, port, 1).asynchronous > 0;

/**
 * The reset among `free`, the one-bit inputs that have no other part. One with an unusual name and a synchronous use
 * looks like any other input, so it counts only where `free` could be nothing else. Where a bench is replayed,
 * it drives every input itself, so a doubtful guess does no harm.
 */
export function guessReset(
  module: Module,
  free: readonly string[],
  mustBeControl: boolean,
  at: Position,
  isReplayed = false,
): Pin | undefined {
  const isUsed = (port: string): boolean => isActiveLowByUse(module, port) !== undefined;
  const signs = [
    (port: string) => controlNamed(port)?.control === 'rst',
    (port: string) => RESET_WITHIN.test(port) && isUsed(port),
    (port: string) => isAsynchronous(module, port),
    (port: string) => mustBeControl && isUsed(port),
  ];
  for (const sign of signs) {
    const [port, ...others] = free.filter(sign);
    if (port === undefined) continue;
    if (others.length > 0 && !isReplayed) {
      throw new InputError(
        `any of ${[port, ...others].join(', ')} could be the reset. Give --map rst=PORT, or rst=!PORT if it is active low.`,
        at,
      );
    }
    const [byName, byUse] = [controlNamed(port)?.activeLow || ACTIVE_LOW.test(port), isActiveLowByUse(module, port)];
    if (byName && byUse === false && !isReplayed) {
      throw new InputError(
        `${port} is named as an active-low reset, and used as an active-high one. Give --map rst=${port} or rst=!${port}.`,
        at,
      );
    }
    return wholePort(port, 1, byUse ?? byName);
  }
  return undefined;
}
