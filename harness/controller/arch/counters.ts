// A state machine with a datapath: the counters of waits, timeouts and pipelines stay outside the state table, which sees each as an input
// that is high in the last pass, and drives it through outputs of its own.
import { layOut, type Port } from '../../vectors/ports.js';
import type { Counter, Edge, Gate, Node, TokenGraph } from '../graph/graph.js';
import { all, type Condition, formatCondition, input, not } from '../spec/condition.js';
import { allResources, type Resource } from '../spec/ports.js';
import type { ControllerModule } from '../verilog/module.js';
import { binaryCounter } from '../verilog/registers.js';
import { anyOf, clocked, codedRegister, literal, section } from '../verilog/syntax.js';

export interface OutsideCounter {
  readonly name: string;
  readonly limit: number;
  readonly last: Port;
  /** High as a pass ends. It does not depend on `last`, so a Moore machine stays one. */
  readonly step: Resource;
  /** High as the count ends early, where it can. */
  readonly skip?: Resource;
}

export const counterControls = ({ step, skip }: OutsideCounter): Resource[] => (skip ? [step, skip] : [step]);

/** The graph with ports in place of its counters. */
export function withCountersOutside(whole: TokenGraph): { graph: TokenGraph; counters: OutsideCounter[] } {
  const [inputs, resources] = [[...whole.inputs], allResources(whole)];
  const bitAfter = (ports: readonly Port[], name: string): Port =>
    layOut([...ports, { name, width: 1 }]).at(-1) as Port;
  const drivers: Gate[] = [];
  function output({ at }: Counter, name: string, edges: readonly Edge[]): Resource {
    const resource = { ...bitAfter(resources, name), default: 0n };
    const bit = 1n << BigInt(resource.offset);
    drivers.push({ kind: 'wire', id: -1, name, at, edges, word: { value: bit, claims: bit } });
    resources.push(resource);
    return resource;
  }
  const outside = new Map<Node | undefined, OutsideCounter>();
  for (const counter of whole.nodes.filter((node) => node.kind === 'counter')) {
    const name = `mtrom_${counter.name}`;
    const last = bitAfter(inputs, `${name}_last`);
    inputs.push(last);
    const steps = counter.edges.map(({ from, when }) => ({ from, when }));
    const wrapsRound = ({ from, when, gate }: Edge): boolean =>
      gate?.node === counter && gate.is && steps.some((step) => step.from === from && isSameCondition(step.when, when));
    const skips = counter.clear.filter((edge) => !wrapsRound(edge));
    const step = output(counter, `${name}_step`, steps);
    const skip = skips.length > 0 ? output(counter, `${name}_skip`, skips) : undefined;
    outside.set(counter, { name, limit: counter.limit, last, step, skip });
  }
  const kept = [...whole.nodes.filter((node) => !outside.has(node)), ...drivers];
  const copies = new Map(kept.map((node, id) => [node, { ...node, id }]));
  const copyOf = (node: Node): Node => copies.get(node) as Node;
  function rewired({ from, when, gate }: Edge): Edge {
    const last = outside.get(gate?.node)?.last;
    if (last) return { from: copyOf(from), when: all([gate?.is ? input(last) : not(input(last)), when]) };
    return { from: copyOf(from), when, gate: gate && { ...gate, node: copyOf(gate.node) } };
  }
  for (const node of copies.values()) Object.assign(node, { edges: node.edges.map(rewired) });
  // The controls lie above the internal resources, so those count as outputs until the table is minimised for a part.
  const nodes = [...copies.values()];
  const graph = { ...whole, inputs, resources, internals: [], nodes, explicitJoins: [], issues: [], aborts: [] };
  return { graph, counters: [...outside.values()] };
}

const isSameCondition = (a: Condition, b: Condition): boolean => formatCondition(a) === formatCondition(b);

/** A state machine's module with the counters that it drives, whose ports become its own wires. */
export function withCounters(module: ControllerModule, counters: readonly OutsideCounter[]): ControllerModule {
  const controls = counters.flatMap(counterControls);
  const lines = counters.flatMap((counter) => {
    const { name, limit, last, step, skip } = counter;
    const { width, successor } = binaryCounter(name, limit);
    const clear = `${name} <= ${literal(width, 0)};`;
    const ends = anyOf([`${step.name} && ${last.name}`, ...(skip ? [skip.name] : [])]);
    return [
      codedRegister({ name, width }),
      `wire ${last.name} = ${name} == ${literal(width, limit)};`,
      ...counterControls(counter).map((control) => `wire ${control.name};`),
      ...clocked([clear], [`if (${ends}) ${clear}`, `else if (${step.name}) ${name} <= ${successor};`]),
    ];
  });
  return {
    ...module,
    resources: module.resources.filter((resource) => !controls.includes(resource)),
    body: [...section('The counters of waits, repeats and pipelines.', lines), ...module.body],
  };
}
