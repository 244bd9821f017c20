import { maskOf, opName } from '../../vectors/ports.js';
import { type Edge, isLoopCounter, type Node, type TokenGraph } from '../graph/graph.js';
import { formatCondition, TRUE } from '../spec/condition.js';
import { allResources, valueFrom } from '../spec/ports.js';
import type { Point } from './points.js';

type Attributes = Record<string, string | undefined | false>;

const MISSED = '#c62828';
const COVERED = '#c8e6c9';

/** The token flow graph as Graphviz DOT. With `uncovered`, rows that a run reached are green and what it missed is red. */
export function formatDot(graph: TokenGraph, uncovered?: ReadonlySet<Point>): string {
  const missed = new Set([...(uncovered ?? [])].flatMap(partsOf));
  // A join is drawn as one node, and a pipeline's wait for its last token as a label.
  const arms = new Map(
    graph.explicitJoins.flatMap(({ fire, arms }) =>
      arms.flatMap(({ name, ready, held }) => [ready, held].map((node) => [node, { fire, name }] as const)),
    ),
  );
  const drawn = (node: Node): boolean =>
    node.kind !== 'counter' && !arms.has(node) && !(node.kind === 'wire' && node.watches);

  const nodes = graph.nodes.filter(drawn).map((node) => {
    const colour = missed.has(node) && { color: MISSED, fontcolor: MISSED };
    const reached = uncovered && !missed.has(node) && node.kind === 'flipFlop' && node.row;
    return statement(`n${node.id}`, {
      ...styleOf(node, graph),
      ...colour,
      ...(reached && { style: 'filled', fillcolor: COVERED }),
    });
  });
  const edges = graph.nodes.flatMap((node) => {
    const arm = arms.get(node);
    if (!arm && !drawn(node)) return [];
    return node.edges
      .filter(({ from }) => drawn(from))
      .map((edge) =>
        statement(`n${edge.from.id} -> n${(arm?.fire ?? node).id}`, {
          label: labelOf(edge),
          arrowhead: !arm && node.kind === 'wire' && node.word.claims === 0n && 'none',
          ...(missed.has(edge) && { color: MISSED, fontcolor: MISSED, style: 'dashed' }),
        }),
      );
  });
  const font = { fontname: 'Helvetica', fontsize: '10' };
  const defaults = [statement('node', font), statement('edge', font)];
  return [`digraph ${quote(graph.name)} {`, ...defaults, ...nodes, ...edges, '}\n'].join('\n');
}

/** What is drawn red while a point is missed. Conditions, resets, stalls and waits have no part in the picture. */
function partsOf(point: Point): readonly (Node | Edge)[] {
  if (point.kind === 'rows') return [point.flipFlop];
  if (point.kind === 'edges') return [point.edge];
  if (point.kind === 'aborts') return point.abort.fires.edges;
  if (point.kind === 'joins') return [point.explicitJoin.fire];
  return point.kind === 'pipelines' && point.delayed ? point.issue.delays : [];
}

function styleOf(node: Node, graph: TokenGraph): Attributes {
  const word = allResources(graph)
    .filter((resource) => (node.word.claims & maskOf(resource)) !== 0n)
    .map((resource) => {
      const value = valueFrom(resource, node.word.value);
      return `${resource.name} = ${opName(resource, value) ?? value}`;
    });
  if (node.kind === 'join') return { label: 'join', shape: 'invtrapezium' };
  if (node.kind !== 'flipFlop')
    return word.length > 0 ? { label: word.join('\n'), shape: 'plain' } : { shape: 'point' };
  if (!node.row) return { label: node.name, shape: 'box', style: 'rounded,dashed' };
  return { label: [node.name, ...word].join('\n'), shape: 'box', peripheries: node.initial && '2' };
}

function labelOf({ when, gate }: Edge): string {
  const gating = gate ? [gateLabel(gate)] : [];
  return [...(when === TRUE ? [] : [formatCondition(when, gate ? 'and' : 'or')]), ...gating].join(' && ');
}

function gateLabel({ node, is }: NonNullable<Edge['gate']>): string {
  return isLoopCounter(node)
    ? `${node.name.startsWith('timeout') ? 'cycle' : 'pass'} ${is ? '==' : '<'} ${node.limit + 1}`
    : `${is ? '' : '!'}${node.name}`;
}

function statement(subject: string, attributes: Attributes): string {
  const list = Object.entries(attributes).flatMap(([key, value]) => (value ? [`${key}=${quote(value)}`] : []));
  return `  ${subject}${list.length > 0 ? ` [${list.join(', ')}]` : ''};`;
}

/** Graphviz reads backslash escapes and HTML entities in a label. */
function quote(text: string): string {
  return `"${text
    .replace(/[\\"]/g, '\\$&')
    .replace(/&(?=[#\w])/g, '&amp;')
    .replace(/\p{Cc}/gu, '\\n')}"`;
}
