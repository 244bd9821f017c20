import { formatPosition } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { Ports } from '../ports.js';
import type { Vector } from '../vector.js';
import { ChangesReader } from './changes.js';
import { DefinitionsReader, type Definitions, type VcdVariable } from './definitions.js';
import { Sampler } from './sampler.js';
import { absentNames, bindScopes, CONTROL_WORDS, wantedNames, type Binding } from './scopes.js';
import { Tokenizer } from './tokens.js';

export function isVcd(start: string): boolean {
  return /^[ \t]*\$(?:date|version|timescale|comment|scope|var)\s/m.test(start);
}

/** A vector for each clock edge of a value change dump. */
export async function* vcdVectors(
  text: AsyncIterable<string>,
  { file, scope }: { file: string; scope?: string },
  ports: Ports,
  task: TaskOptions,
): AsyncGenerator<readonly Vector[]> {
  const warn = (message: string, line: number): void =>
    task.onProgress?.(`warning: ${formatPosition({ file, line })}: ${message}`);
  const tokens = new Tokenizer(file);
  const header = new DefinitionsReader(tokens, wantedNames(ports));
  let body: { binding: Binding; sampler: Sampler; changes: ChangesReader } | undefined;

  function take(token: string): void {
    if (body) return body.changes.take(token);
    const definitions = header.take(token);
    if (!definitions) return;
    const bindings = bindScopes(definitions, ports, file, scope);
    const binding = bindings[0]!;
    for (const message of absenceWarnings(binding, ports)) warn(message, binding.scope.line);
    const sampler = new Sampler(tokens, bindings, { file, warn, drivenFromCpp: drivenFromCpp(definitions, binding) });
    body = { binding, sampler, changes: new ChangesReader(tokens, definitions.codes, sampler) };
  }

  for await (const piece of text) {
    task.signal?.throwIfAborted();
    tokens.split(piece, take);
    if (body?.sampler.vectors.length) yield body.sampler.vectors.splice(0);
  }
  // Any other last word may be the start of a longer one, so it is left out.
  if (tokens.rest === '$end') tokens.split(' ', take);
  if (!body) throw tokens.error('the dump ends before $enddefinitions, so it has no values.');
  const { binding, sampler, changes } = body;
  if (sampler.cycles === 0) {
    const { variable, activeLow } = binding.clk;
    throw tokens.error(`the clock ${variable.name} never ${activeLow ? 'falls' : 'rises'}.`, variable.line);
  }
  if (changes.isInsideCommand || !/^(?:#\d+)?$/.test(tokens.rest)) {
    warn(`the dump seems cut short. Its ${sampler.cycles} cycles up to here are used.`, tokens.line);
  }
}

function absenceWarnings(binding: Binding, ports: Ports): string[] {
  const where = binding.scope.path || 'the dump';
  const outputs = absentNames(ports.outputs, binding.outputs);
  const warnings =
    outputs.length > 0 ? [`${where} has no signal, so no expected values, for ${outputs.join(', ')}.`] : [];
  for (const { control, name } of binding.runStart ? [] : (ports.controls ?? [])) {
    const effect = control === 'rst' ? 'never asserted' : 'always asserted';
    if (!binding[control])
      warnings.push(`${where} has no signal for the ${CONTROL_WORDS[control]} ${name}, so it is ${effect}.`);
  }
  return warnings;
}

/**
 * Verilator puts the ports that C++ drives in an outermost scope of their own. Its dump is the same whether such an
 * input was set just before a clock edge or just after it.
 */
function drivenFromCpp({ version, scopes }: Definitions, { inputs, rst, en }: Binding): VcdVariable[] {
  if (!version.includes('Verilated')) return [];
  const driven = [...inputs.flatMap(({ parts }) => parts), ...[rst, en].flatMap((control) => control?.variable ?? [])];
  const outermost = scopes
    .filter(({ path, depth }) => depth === 0 || path === 'TOP')
    .flatMap(({ variables }) => variables);
  return driven.filter(({ name }) => outermost.some((port) => port.name === name));
}
