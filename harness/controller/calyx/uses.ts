// A combinational memory is read in every cycle. A word from past its end is a fault only in a cycle that puts it to use.
import { groupBy } from '../../common/lists.js';
import { primitivesOf, type Instance } from './instances.js';
import { isHole, portNamed, type Guard } from './syntax.js';

/** While `guard` holds, the value of `from` goes on to the net `to`. With no `to`, it is stored or steers the control. */
interface Use {
  readonly from: string;
  readonly to?: string;
  readonly guard?: Guard;
  /** The instance in which the guard stands. */
  readonly path: string;
}

const [ALWAYS, NEVER] = ["1'b1", "1'b0"];

export class UseTracer {
  /** The Verilog of the wires that `isUsed` has named. */
  readonly lines: string[] = [];
  private readonly uses: ReadonlyMap<string, readonly Use[]>;
  private readonly wires = new Map<string, string>();

  constructor(
    instances: readonly Instance[],
    outputs: readonly { readonly net: string }[],
    private readonly emitGuard: (guard: Guard, path: string) => string,
    private readonly nameWire: (net: string) => string,
  ) {
    const uses = [...outputs.map(({ net }) => ({ from: net, path: '' })), ...instances.flatMap(listUses)];
    this.uses = groupBy(uses, ({ from }) => from);
  }

  /** Gives a Verilog expression that is high while the value of a net reaches a register, a memory or the control. */
  isUsed(net: string): string {
    if (this.wires.has(net)) return this.wires.get(net)!;
    // Groups that share cells can make a loop, which is never active all round.
    this.wires.set(net, NEVER);
    const terms = (this.uses.get(net) ?? []).map(
      ({ to, guard, path }) => `${guard ? this.emitGuard(guard, path) : ALWAYS} && ${to ? this.isUsed(to) : ALWAYS}`,
    );
    const name = this.nameWire(net);
    this.lines.push(`wire ${name} = ${terms.join(' || ') || NEVER};`);
    this.wires.set(net, name);
    return name;
  }
}

function listUses(instance: Instance): Use[] {
  const { path, design } = instance;
  const inAssignments = [...design.drivers].flatMap(([to, drivers]) =>
    drivers.flatMap(({ reads }) =>
      reads.map(({ port, guard }) => ({ from: path + port, to: isHole(to) ? undefined : path + to, guard, path })),
    ),
  );
  const inCells = primitivesOf(instance).flatMap(({ name, type }) => {
    const side = (wanted: boolean): string[] =>
      [...type.ports].filter(([, { isInput }]) => isInput === wanted).map(([port]) => port);
    const net = (port: string): string => `${path}${name}.${port}`;
    return side(true).flatMap((input): Use[] => {
      const from = net(input);
      if (type.builtIn?.combinational) return side(false).map((output) => ({ from, to: net(output), path }));
      const guard = type.go === undefined || input === type.go ? undefined : portNamed(`${name}.${type.go}`);
      const isLookUp = type.builtIn?.storage === 'comb_mem_d1' && input.startsWith('addr');
      return [{ from, guard, path }, ...(isLookUp ? [{ from, to: net('read_data'), path }] : [])];
    });
  });
  return [...inAssignments, ...inCells];
}
