import { InputError, type Position } from '../../common/errors.js';
import { checkLimit } from '../../common/limits.js';
import type { Path } from '../../common/text/yaml.js';
import { not, type Condition } from './condition.js';
import { durationOf, isFixed } from './duration.js';
import { EMPTY_WORD, type FlowSpec, type Step, type Steps } from './model.js';
import type { SpecReader } from './reader.js';
import { STEP_KEYS, type SpecSource, type StepSource } from './schema.js';

type Kind = keyof typeof STEP_KEYS;
const KINDS = Object.keys(STEP_KEYS) as Kind[];

/** Reads the structured form, and writes out `cycles`, `repeat` and `balance`. */
export function readFlow(source: SpecSource, reader: SpecReader): Pick<FlowSpec, 'form' | 'idle' | 'start' | 'flow'> {
  const ids = new Map<string, number>();
  let stepCount = 0;

  function idOf(path: Path): number {
    const key = path.join('/');
    if (!ids.has(key)) ids.set(key, ids.size);
    return ids.get(key) as number;
  }

  function copies(count: number, at: Position, copy: () => Steps): Step {
    checkLimit('rows', count, at);
    checkLimit('steps', (stepCount += count), at);
    // A body that is repeated 0 times is still read for its mistakes, and its rows are reported as unreachable.
    if (count === 0) copy();
    return { kind: 'repeat', copies: Array.from({ length: count }, copy) };
  }

  function balance(arms: Step[][], at: Position): void {
    const durations = arms.map((arm) => durationOf(arm));
    if (!durations.every(isFixed)) {
      const arm = durations.findIndex((duration) => !isFixed(duration)) === 0 ? 'then' : 'else';
      throw new InputError(`"balance" needs two arms of fixed length, and the length of "${arm}" can vary.`, at);
    }
    const longest = Math.max(...durations.map(({ max }) => max));
    const pad = (): Steps => [{ kind: 'do', row: reader.addRow('pad', EMPTY_WORD, at) }];
    durations.forEach(({ max }, arm) => max < longest && arms[arm]?.push(copies(longest - max, at, pad)));
  }

  function readSteps(sources: readonly StepSource[] | undefined, path: Path, depth: number): Step[] {
    return (sources ?? []).map((step, index) => readStep(step, [...path, index], depth));
  }

  function readStep(step: StepSource, path: Path, depth: number): Step {
    const at = reader.at(path);
    checkLimit('steps', ++stepCount, at);
    checkLimit('levels of nesting', depth, at);
    const condition = (key: 'if' | 'while' | 'until' | 'when', otherwise = false): Condition =>
      reader.condition(step[key] ?? otherwise, [...path, key]);
    const steps = (key: 'then' | 'else' | 'body' | 'loop' | 'pipeline'): Step[] =>
      readSteps(step[key], [...path, key], depth + 1);

    switch (kindOf(step, (key) => reader.at([...path, key]))) {
      case 'do': {
        const word = reader.word(step.do, [...path, 'do']);
        const row = (): Step => ({ kind: 'do', row: reader.addRow(step.name?.toString(), word, at) });
        if (step.until !== undefined) return { kind: 'loop', again: not(condition('until')), body: [row()], at };
        return step.cycles === undefined ? row() : copies(step.cycles, at, () => [row()]);
      }
      case 'if': {
        const [then, otherwise] = [steps('then'), steps('else')];
        if (step.balance) balance([then, otherwise], reader.at([...path, 'balance']));
        return { kind: 'if', condition: condition('if'), then, else: otherwise };
      }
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
        // Each cycle of the interval is timed by a flip-flop, as a row is.
        if (dii !== 'auto') checkLimit('rows', dii, at);
        return { kind: 'pipeline', id: idOf(path), body: steps('pipeline'), dii, when, until, times, at };
      }
    }
  }

  const idle = reader.addRow('idle', EMPTY_WORD, reader.at([source.start === undefined ? 'flow' : 'start']));
  const start = reader.condition(source.start ?? true, ['start']);
  return { form: 'flow', idle, start, flow: readSteps(source.flow, ['flow'], 0) };
}

function kindOf(step: StepSource, at: (key: string) => Position): Kind {
  const keys = Object.entries(step).flatMap(([key, value]) => (value === undefined ? [] : [key]));
  const [kind, second] = keys.filter((key): key is Kind => key in STEP_KEYS);
  if (!kind) throw new InputError(`a step needs one of the keys ${KINDS.join(', ')}.`, at(''));
  if (second) throw new InputError(`one step has both "${kind}" and "${second}". Start each with "- ".`, at(second));
  const allowed: readonly string[] = STEP_KEYS[kind];
  const stray = keys.find((key) => key !== kind && !allowed.includes(key));
  if (stray)
    throw new InputError(`"${stray}" does not go with "${kind}", which takes ${allowed.join(', ')}.`, at(stray));
  if (allowed.includes('body') && !step.body) throw new InputError(`"${kind}" needs a "body".`, at(kind));
  if (kind === 'if' && !step.then && !step.else) throw new InputError('"if" needs "then" or "else".', at(kind));
  if (step.cycles !== undefined && step.until !== undefined) {
    throw new InputError('a row takes "cycles" or "until", not both.', at('until'));
  }
  return kind;
}
