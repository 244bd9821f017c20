import { formatPosition } from '../../common/errors.js';
import type { TaskOptions } from '../../common/task.js';
import type { StateMachine } from '../machine.js';
import type { Ports } from '../ports.js';
import type { Doubt, Vector } from '../vector.js';
import { asDumped, withInnerSignals } from './as-dumped.js';
import { ChangesReader } from './changes.js';
import { DefinitionsReader, isIcarus, type Definitions, type VcdScope, type VcdVariable } from './definitions.js';
import { InnerReader, type InnerRequest } from './inner.js';
import { Replay, type ReplayOptions } from './replay.js';
import { Sampler, type SamplerOptions } from './sampler.js';
import { absentNames, bindScopes, CONTROL_WORDS, wantedNames, findUnclockedScope, type Binding } from './scopes.js';
import { SettledSampler } from './settled.js';
import { Tokenizer } from './tokens.js';

export interface DumpOptions
  extends TaskOptions, Pick<SamplerOptions, 'onParameters'>, Pick<ReplayOptions, 'settlement'> {
  /** The bench that mtrom made the dump from. Messages name that and a time, in place of the dump and a line. */
  readonly origin?: string;
  /** What is known beforehand to make a right design differ from the dump. */
  readonly doubt?: Doubt;
  /** The signals inside the design that the vectors are to have too. */
  readonly inner?: InnerRequest;
  /** Gives the design as it is played. It is asked for only where the dump can be read in more than one way. */
  readonly loadMachine?: () => Promise<StateMachine>;
}

export function isVcd(start: string): boolean {
  return /^[ \t]*\$(?:date|version|timescale|comment|scope|var)\s/m.test(start);
}

/** A vector for each clock edge of a value change dump. */
export async function* vcdVectors(
  text: AsyncIterable<string>,
  { file, scope }: { file: string; scope?: string },
  ports: Ports,
  task: DumpOptions,
): AsyncGenerator<readonly Vector[]> {
  const warn = (message: string, line: number): void =>
    task.onProgress?.(`warning: ${formatPosition(tokens.locate(line))}: ${message}`);
  const tokens = new Tokenizer(file, task.origin);
  const header = new DefinitionsReader(tokens, wantedNames(ports));
  let body: { binding: Binding; sampler: Sampler; changes: ChangesReader; replay: Replay } | undefined;
  let unclocked: { sampler: SettledSampler; changes: ChangesReader } | undefined;

  const inner = task.inner && new InnerReader(tokens, task.inner);

  function take(token: string): void {
    const changes = (body ?? unclocked)?.changes;
    changes?.take(token);
    inner?.take(token);
    if (changes) return;
    const declared = header.take(token);
    if (!declared) return;
    const definitions = withInnerSignals(declared, ports);
    const lone = findUnclockedScope(definitions, ports, scope);
    if (lone) {
      const sampler = new SettledSampler(tokens, lone, ports, warn, inner);
      inner?.bind(lone, !isBench(lone, ports));
      unclocked = { sampler, changes: new ChangesReader(tokens, definitions.codes, sampler) };
      return;
    }
    const bindings = bindScopes(definitions, ports, file, scope);
    const binding = bindings[0]!;
    inner?.bind(binding.scope, !binding.runStart && !isBench(binding.scope, ports));
    const shared = { warn, isIcarus: isIcarus(definitions.version) };
    const sampler: Sampler = new Sampler(tokens, bindings, {
      ...shared,
      file,
      ports,
      inner,
      drivenFromCpp: drivenFromCpp(definitions, binding),
      registers: listRegisters(definitions, binding),
      onParameters: task.onParameters,
      explain: (cycle, confirming) => replay.explain(cycle, confirming),
    });
    const replay = new Replay(sampler, {
      ...shared,
      loadMachine: task.loadMachine,
      settlement: task.settlement,
    });
    const outputs = binding.fault
      ? []
      : absentNames((binding.runStart ? ports : asDumped(ports)).outputs, binding.outputs);
    if (outputs.length > 0) {
      warn(
        `${nameScope(binding)} has no signal, so no expected values, for ${outputs.join(', ')}.`,
        binding.scope.line,
      );
    }
    for (const doubt of [...doubtAbsentControls(binding, ports), ...(task.doubt ? [task.doubt] : [])]) {
      warn(`${doubt.cause}.`, binding.scope.line);
      sampler.doubts.push({ ...doubt, from: 0 });
    }
    body = { binding, sampler, replay, changes: new ChangesReader(tokens, definitions.codes, sampler) };
  }

  for await (const piece of text) {
    task.signal?.throwIfAborted();
    tokens.split(piece, take);
    const vectors = unclocked?.sampler.vectors.splice(0) ?? (await body?.replay.release(false));
    if (vectors?.length) yield vectors;
  }
  // Any other last word may be the start of a longer one, so it is left out.
  if (tokens.rest === '$end') tokens.split(' ', take);
  if (unclocked) {
    yield unclocked.sampler.finish();
    return;
  }
  if (!body) throw tokens.error('the dump ends before $enddefinitions, so it has no values.');
  const { binding, sampler, changes, replay } = body;
  sampler.finish();
  if (sampler.cycles === 0) {
    sampler.checkParameters();
    if (!binding.clk) throw tokens.error(`no clock of ${ports.name} ever has an edge.`, binding.scope.line);
    const { variable, activeLow } = binding.clk;
    throw tokens.error(`the clock ${variable.name} never ${activeLow ? 'falls' : 'rises'}.`, variable.line);
  }
  if (changes.isInsideCommand || !/^(?:#\d+)?$/.test(tokens.rest)) {
    warn(`the dump seems cut short. Its ${sampler.cycles} cycles up to here are used.`, tokens.line);
  }
  const vectors = await replay.release(true);
  if (vectors.length > 0) yield vectors;
}

const nameScope = ({ scope }: Binding): string => scope.path || 'the dump';

function doubtAbsentControls(binding: Binding, { controls = [] }: Ports): Doubt[] {
  const absent = binding.runStart ? [] : controls.filter(({ control }) => !binding[control]);
  return absent.map(({ control, name }) => {
    const effect = control === 'rst' ? 'never asserted' : 'always asserted';
    const cause = `${nameScope(binding)} has no signal for the ${CONTROL_WORDS[control]} ${name}, so it is ${effect}`;
    return { cause, remedy: `Dump ${name} too.` };
  });
}

/** A bench may have signals with the names of the design's inner ones. It shows itself by driving an input. */
function isBench({ variables }: VcdScope, { inputs, controls = [] }: Ports): boolean {
  return variables.some(
    ({ name, type }) => type === 'reg' && [...inputs, ...controls].some((port) => port.name === name),
  );
}

/** The codes of the registers in a scope and below it. A scope that drives an input is a bench, and has none. */
function listRegisters({ registers }: Definitions, { scope, inputs, clk }: Binding): string[] {
  if ([clk?.variable, ...inputs.flatMap(({ parts }) => parts)].some((each) => each?.type === 'reg')) return [];
  return [...registers].flatMap(([path, codes]) => (`${path}.`.startsWith(`${scope.path}.`) ? codes : []));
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
