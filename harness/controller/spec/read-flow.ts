import { formatPosition, InputError, type Position } from '../../common/errors.js';
import { checkLimit, LIMITS } from '../../common/limits.js';
import { unknown } from '../../common/text/suggest.js';
import type { Path } from '../../common/text/yaml.js';
import { compare } from './comparison.js';
import { all, type Condition, FALSE, not, TRUE } from './condition.js';
import { durationOf, isFixed, isSerial } from './duration.js';
import {
  type Choice,
  EMPTY_WORD,
  type FlowSpec,
  MAX_WRITTEN_OUT,
  type Row,
  type Step,
  type Steps,
  type Word,
} from './model.js';
import type { SpecReader } from './reader.js';
import { type SpecSource, STEP_KEYS, type StepSource } from './schema.js';

type Kind = keyof typeof STEP_KEYS;
const KINDS = Object.keys(STEP_KEYS) as Kind[];

const TOO_LONG_TO_OVERLAP =
  `too many rows: the limit is ${LIMITS.rows.toLocaleString('en')}. Tokens that overlap in a pipeline cannot share a ` +
  'counter, so this takes a row for each cycle. It is a counter if "dii" is a number no less than the length of the body.';

type NamedChoice = Choice & { readonly name: string };

/** Tokens that `overlap` in a pipeline cannot share a counter. `measuring` reads a body only to learn its length. */
type Context = 'alone' | 'overlap' | 'measuring';

/** Reads the structured form. It writes out `cycles`, `repeat` and `balance`, unless they are long. */
export function readFlow(
  source: SpecSource,
  reader: SpecReader,
): Pick<FlowSpec, 'form' | 'idle' | 'start' | 'flow' | 'warnings'> {
  const ids = new Map<string, number>();
  const flows = new Map(Object.entries(source.flows ?? {}));
  const uncalled = new Set(flows.keys());
  /** The calls that lead to the step which is being read, outermost first. */
  const calls: { readonly name: string; readonly path: Path }[] = [];
  let stepCount = 0;
  let context: Context = 'alone';

  function idOf(path: Path): number {
    const key = JSON.stringify([calls, path]);
    if (!ids.has(key)) ids.set(key, ids.size);
    return ids.get(key) as number;
  }

  function within(inner: Context, read: () => Steps): Steps {
    const [outer, stepsBefore] = [context, stepCount];
    context = inner;
    const steps = read();
    context = outer;
    if (inner === 'measuring') stepCount = stepsBefore;
    return steps;
  }

  function rowStep(name: string | undefined, word: Word, at: Position): Step {
    const row: Row = context === 'measuring' ? { ...idle, word } : reader.addRow(name, word, at);
    return { kind: 'do', row };
  }

  function copies(times: number, at: Position, copy: () => Steps): Step {
    checkLimit('repetitions', times, at);
    const rowsBefore = reader.rows.length;
    // A body that is repeated 0 times is still read for its mistakes, and its rows are reported as unreachable.
    const body = copy();
    const rows = times * Math.max(1, reader.rows.length - rowsBefore);
    if (times > 1 && (context === 'measuring' || (context === 'alone' && rows > MAX_WRITTEN_OUT))) {
      return { kind: 'counted', times, body, at };
    }
    if (times > 1 && rows > LIMITS.rows) throw new InputError(TOO_LONG_TO_OVERLAP, at);
    checkLimit('steps', (stepCount += times), at);
    return { kind: 'repeat', copies: Array.from({ length: times }, (_, index) => (index === 0 ? body : copy())) };
  }

  function balanced(arms: readonly NamedChoice[], at: Position): Choice[] {
    const lengths = arms.map(({ name, steps }) => {
      const duration = durationOf(steps);
      if (isFixed(duration)) return duration.max;
      const count = arms.length === 2 ? 'two ' : '';
      throw new InputError(`"balance" needs ${count}arms of fixed length, and the length of "${name}" can vary.`, at);
    });
    const longest = lengths.reduce((a, b) => Math.max(a, b));
    const pad = (): Steps => [rowStep('pad', EMPTY_WORD, at)];
    return arms.map(({ when, steps }, arm) => {
      const missing = longest - (lengths[arm] as number);
      return { when, steps: missing > 0 ? [...steps, copies(missing, at, pad)] : steps };
    });
  }

  function caseArms(step: StepSource, path: Path, depth: number): NamedChoice[] {
    const selector = reader.selector(step.case ?? '', [...path, 'case']);
    const names = new Map<bigint, string>();
    const arms = Object.entries(step.of ?? {}).map(([name, sources]) => {
      const where = [...path, 'of', name];
      const value = reader.label(selector, where);
      if (names.has(value)) {
        throw new InputError(
          `"${names.get(value)}" and "${name}" are both ${value}, and a value has one arm.`,
          reader.at(where),
        );
      }
      names.set(value, name);
      return { name, when: compare(selector, '==', value), steps: readSteps(sources, where, depth + 1) };
    });
    checkLimit('steps', (stepCount += arms.length), reader.at(path));
    const complete = arms.length === 2 ** selector.field.width;
    if (complete && !step.else) return arms;
    const when = complete ? FALSE : all(arms.map((arm) => not(arm.when)));
    return [...arms, { name: 'else', when, steps: readSteps(step.else, [...path, 'else'], depth + 1) }];
  }

  function readCalled(name: string, path: Path, depth: number): Step[] {
    if (!flows.has(name)) throw new InputError(unknown('flow', name, [...flows.keys()]), reader.at(path));
    const callers = calls.map((call) => call.name);
    if (callers.includes(name)) {
      const ring = [...callers.slice(callers.indexOf(name)), name].map((each) => JSON.stringify(each));
      throw new InputError(`a flow cannot call itself: ${ring.join(' calls ')}. Use a loop.`, reader.at(path));
    }
    uncalled.delete(name);
    calls.push({ name, path });
    const body = readSteps(flows.get(name), ['flows', name], depth);
    calls.pop();
    return body;
  }

  function readSteps(sources: readonly StepSource[] | undefined, path: Path, depth: number): Step[] {
    return (sources ?? []).map((step, index) => readStep(step, [...path, index], depth));
  }

  function readStep(step: StepSource, path: Path, depth: number): Step {
    const at = reader.at(path);
    checkLimit('steps', ++stepCount, at);
    checkLimit('levels of nesting', depth, at);
    const condition = (key: 'if' | 'while' | 'until' | 'when' | 'stall' | 'abort', otherwise = false): Condition =>
      reader.condition(step[key] ?? otherwise, [...path, key]);
    const steps = (key: 'then' | 'else' | 'body' | 'loop' | 'pipeline'): Step[] =>
      readSteps(step[key], [...path, key], depth + 1);
    const choice = (arms: readonly NamedChoice[]): Step => ({
      kind: 'if',
      choices: step.balance ? balanced(arms, reader.at([...path, 'balance'])) : arms,
    });

    switch (kindOf(step, (key) => reader.at([...path, key]))) {
      case 'do': {
        const word = reader.word(step.do, [...path, 'do']);
        const row = (): Step => rowStep(step.name?.toString(), word, at);
        if (step.until !== undefined) return { kind: 'loop', again: not(condition('until')), body: [row()], at };
        return step.cycles === undefined ? row() : copies(step.cycles, at, () => [row()]);
      }
      case 'if': {
        const when = condition('if');
        return choice([
          { name: 'then', when, steps: steps('then') },
          { name: 'else', when: not(when), steps: steps('else') },
        ]);
      }
      case 'case':
        return choice(caseArms(step, path, depth));
      case 'while':
        return { kind: 'while', again: condition('while'), body: steps('body'), at };
      case 'loop':
        return { kind: 'loop', again: not(condition('until')), body: steps('loop'), at };
      case 'repeat':
        return copies(step.repeat ?? 0, at, () => steps('body'));
      case 'par': {
        const branches = (step.par ?? []).map((branch, index) => readSteps(branch, [...path, 'par', index], depth + 1));
        checkLimit('steps', (stepCount += branches.length), at);
        return { kind: 'par', id: idOf(path), branches, sync: step.sync ?? 'auto', at };
      }
      case 'pipeline': {
        const { dii = 'auto', times = Infinity } = step;
        const [when, until] = [condition('when', true), condition('until')];
        const [id, read] = [idOf(path), (): Steps => steps('pipeline')];
        if (context === 'measuring') return { kind: 'pipeline', id, body: read(), dii, when, until, times, at };
        const alone = context === 'alone' && isSerial({ body: within('measuring', read), dii, times });
        // Where tokens overlap, each cycle of the interval is timed by a flip-flop, as a row is.
        if (dii !== 'auto') checkLimit(alone ? 'repetitions' : 'rows', dii, at);
        return { kind: 'pipeline', id, body: within(alone ? 'alone' : 'overlap', read), dii, when, until, times, at };
      }
      case 'emit':
        return { kind: 'emit', word: reader.mealyWord(step.emit, [...path, 'emit'], 'emit'), at };
      case 'stall':
        return { kind: 'stall', when: condition('stall'), body: steps('body'), at };
      case 'abort':
      case 'timeout': {
        if (step.timeout !== undefined) checkLimit('repetitions', step.timeout, at);
        // A timeout of one cycle needs no counter.
        const [when, cycles] = step.timeout === 1 ? [TRUE, Infinity] : [condition('abort'), step.timeout ?? Infinity];
        // It takes one token at a time, even in a pipeline.
        const body = context === 'overlap' ? within('alone', () => steps('body')) : steps('body');
        return { kind: 'abort', when, cycles, body, then: steps('then'), at };
      }
      case 'call': {
        const name = String(step.call);
        return { kind: 'call', name, body: readCalled(name, [...path, 'call'], depth + 1), at };
      }
    }
  }

  const idle = reader.addRow('idle', EMPTY_WORD, reader.at([source.start === undefined ? 'flow' : 'start']));
  const start = reader.condition(source.start ?? true, ['start']);
  const flow = readSteps(source.flow, ['flow'], 0);
  // A flow that nothing calls takes no rows, but is still read for its mistakes.
  const warnings = [...uncalled].map((name) => {
    within('measuring', () => readCalled(name, ['flows', name], 0));
    return `${formatPosition(reader.at(['flows', name]))}: flow ${JSON.stringify(name)} is never called.`;
  });
  return { form: 'flow', idle, start, flow, ...(warnings.length > 0 && { warnings }) };
}

function kindOf(step: StepSource, at: (key: string) => Position): Kind {
  const keys = Object.entries(step).flatMap(([key, value]) => (value === undefined ? [] : [key]));
  const [kind, second] = keys.filter((key): key is Kind => key in STEP_KEYS);
  if (!kind) throw new InputError(`a step needs one of the keys ${KINDS.join(', ')}.`, at(''));
  if (second) throw new InputError(`one step has both "${kind}" and "${second}". Start each with "- ".`, at(second));
  const allowed: readonly string[] = STEP_KEYS[kind];
  const stray = keys.find((key) => key !== kind && !allowed.includes(key));
  const takes = allowed.join(', ') || 'no other key';
  if (stray) throw new InputError(`"${stray}" does not go with "${kind}", which takes ${takes}.`, at(stray));
  if (allowed.includes('body') && !step.body) throw new InputError(`"${kind}" needs a "body".`, at(kind));
  if (kind === 'if' && !step.then && !step.else) throw new InputError('"if" needs "then" or "else".', at(kind));
  if (kind === 'case' && !step.of) throw new InputError('"case" needs "of".', at(kind));
  if (step.cycles !== undefined && step.until !== undefined) {
    throw new InputError('a row takes "cycles" or "until", not both.', at('until'));
  }
  return kind;
}
