import { lower } from '../graph/lower.js';
import type { Controller } from '../spec/model.js';
import { GateWriter } from './gates.js';
import { flatFile } from './module.js';
import { tokenBody } from './tokens.js';

export const MULTI = 'a multi-thread ROM';

/** The multi-thread ROM: a flip-flop per row, token gates, an OR plane. */
export function multiVerilog(controller: Controller): string {
  const graph = lower(controller);
  const writer = new GateWriter(graph);
  const module = { resources: graph.resources, body: tokenBody(writer, graph), rows: controller.spec.rows.length };
  return flatFile(graph, { what: MULTI, comment: writer.romTable(), modules: [module] });
}
