import fc from 'fast-check';
import { schedule } from '../../harness/controller/check/schedule.js';
import { Budget } from '../../harness/controller/graph/budget.js';
import { readDefinition } from '../../harness/controller/spec/define.js';
import { parseSpec } from '../../harness/controller/spec/load.js';
import { allSteps, hasCounter } from '../../harness/controller/spec/walk.js';

const INPUTS = { a: 1, b: 1, op: { width: 3, ops: { load: 2, store: 5 } } };
const operator = fc.constantFrom('==', '!=', '<', '<=', '>', '>=');
const comparison = fc.oneof(
  fc.tuple(fc.constant('op'), operator, fc.constantFrom(0, 1, 'load', 'store', '0b110', 7)),
  fc.tuple(fc.constantFrom('op[1:0]', 'op[2:1]'), operator, fc.nat(3)),
);
const literal = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...['a', 'b', 'op[0]', 'op[2]'].flatMap((name) => [name, `!${name}`])) },
  { weight: 2, arbitrary: comparison.map((parts) => parts.join(' ')) },
  { weight: 1, arbitrary: fc.constantFrom('flag == 1', 'flag > 1', '!flag[0]', 'lamp != 2', 'lamp[1]') },
);
const condition = fc.oneof(
  { weight: 8, arbitrary: literal },
  { weight: 3, arbitrary: fc.tuple(literal, fc.constantFrom('&&', '||'), literal).map((parts) => parts.join(' ')) },
  { weight: 1, arbitrary: fc.boolean() },
);

/** Stands for a word until `withResources` gives it one: mostly a resource of its own, now and then a shared one. */
const word = fc.record({ $word: fc.nat(13), value: fc.nat(3), default: fc.constantFrom(0, 0, 1, 2, 3) });
const READ = { 12: 'flag', 13: 'lamp' };
/** No condition may read a Mealy output. */
const mealyWord = word.filter(({ $word }) => !($word in READ));
const small = (max: number) => fc.integer({ min: 1, max });
const some = (fields, requiredKeys: string[]) => fc.record(fields, { requiredKeys });

const cases = (arm, balance: boolean) =>
  fc
    .oneof(
      some({ case: fc.constant('op'), of: some({ 0: arm, load: arm, store: arm }, ['load']), else: arm }, [
        'case',
        'of',
      ]),
      fc.record({ case: fc.constant('op[2:1]'), of: some({ 0: arm, 1: arm, 2: arm, 3: arm }, ['0', '1', '3']) }),
    )
    .map((step) => ({ ...step, balance }));

function steps(depth: number, minLength = 0, calls = false) {
  const row = fc.oneof(
    { weight: 6, arbitrary: fc.record({ do: word }) },
    { weight: 1, arbitrary: fc.record({ do: word, cycles: small(3) }) },
    { weight: 1, arbitrary: fc.record({ do: word, until: condition }) },
    { weight: 1, arbitrary: fc.record({ emit: mealyWord }) },
    ...(calls ? [{ weight: 1, arbitrary: fc.constant({ call: 'part' }) }] : []),
  );
  if (depth === 0) return fc.array(row, { minLength, maxLength: 2 });
  const [inner, body] = [steps(depth - 1, 0, calls), steps(depth - 1, 1, calls)];
  const fixed = fc.array(fc.record({ do: word }), { maxLength: 3 });
  const pipeline = {
    pipeline: fc.oneof(body, fixed),
    dii: small(4),
    when: condition,
    until: condition,
    times: small(4),
  };
  const step = fc.oneof(
    { weight: 4, arbitrary: row },
    { weight: 2, arbitrary: fc.record({ if: condition, then: inner, else: inner }) },
    { weight: 1, arbitrary: fc.record({ if: condition, then: fixed, else: fixed, balance: fc.constant(true) }) },
    { weight: 1, arbitrary: fc.oneof(cases(inner, false), cases(fixed, true)) },
    { weight: 1, arbitrary: fc.record({ while: condition, body }) },
    { weight: 1, arbitrary: fc.record({ loop: body, until: condition }) },
    { weight: 1, arbitrary: fc.record({ repeat: small(3), body: inner }) },
    {
      weight: 3,
      arbitrary: some(
        {
          par: fc.array(inner, { minLength: 1, maxLength: 3 }),
          sync: fc.constantFrom('auto', 'explicit', 'explicit', 'implicit'),
        },
        ['par'],
      ),
    },
    { weight: 3, arbitrary: some(pipeline, ['pipeline']) },
    { weight: 2, arbitrary: fc.record({ stall: condition, body }) },
    { weight: 2, arbitrary: fc.record({ abort: condition, body, then: inner }) },
    { weight: 1, arbitrary: fc.record({ timeout: small(4), body, then: inner }) },
  );
  return fc.array(step, { minLength, maxLength: 2 });
}

function withResources(source: object) {
  const resources = {
    shared: { width: 2, default: 0 },
    flag: { width: 2, default: 2, internal: true },
    lamp: { width: 2, default: 1 },
  };
  const text = JSON.stringify(source, (_, value) => {
    if (value?.$word === undefined) return value;
    if (value.$word === 0) return {};
    if (value.$word in READ) return { [READ[value.$word]]: value.value };
    const name = value.$word === 1 ? 'shared' : `r${Object.keys(resources).length}`;
    resources[name] = { width: 2, default: value.default };
    return { [name]: value.value };
  });
  return { name: 'random', inputs: INPUTS, resources, ...JSON.parse(text) };
}

/** The sources of structured specs that nest every construct. Many have hazards. */
export const flowSources = some(
  { start: condition, flows: fc.record({ part: steps(1, 1) }), flow: steps(3, 1, true) },
  ['flows', 'flow'],
).map(withResources);

const call = fc.constant({ call: 'part' });
const calling = fc.tuple(call, steps(1, 0, true), call, steps(0, 0, true)).map((parts) => parts.flat());

/** The sources of structured specs in which one thread calls a flow several times. */
export const callingSources = fc
  .record({
    flows: fc.record({ part: fc.tuple(steps(1, 1), steps(2, 1)).map((parts) => parts.flat()) }),
    flow: fc.oneof(
      calling,
      fc.tuple(fc.record({ loop: fc.tuple(fc.record({ abort: condition, body: calling })), until: condition })),
      fc.tuple(fc.record({ stall: condition, body: calling })),
      fc.tuple(fc.record({ par: fc.tuple(calling, steps(1)) })),
    ),
  })
  .map(withResources);

// Two inputs, two resources and few rows: small enough to search whole, and full of corners.
const awkwardCondition = fc.constantFrom('a', '!a', 'b', '!b', 'a && b', 'a || b', 'a && !a', true, false);
const awkwardRow = fc.record({ do: fc.constantFrom({}, {}, { p: 1 }, { q: 1 }) });

const reactiveCondition = fc.oneof(awkwardCondition, fc.constantFrom('p', '!p', 'p && a', '!p || b'));

/** With `reactive`, it has emits, stalls, aborts and timeouts too, and conditions that read `p`. */
function awkwardSteps(depth: number, reactive = false) {
  const condition = reactive ? reactiveCondition : awkwardCondition;
  const emit = fc.record({ emit: fc.constantFrom({ q: 1 }, { r: 1 }, { s: 1 }) });
  const row = reactive ? fc.oneof({ weight: 5, arbitrary: awkwardRow }, emit) : awkwardRow;
  if (depth === 0) return fc.array(row, { maxLength: 2 });
  const inner = awkwardSteps(depth - 1, reactive);
  const preempting = [
    { weight: 3, arbitrary: fc.record({ stall: condition, body: inner }) },
    { weight: 2, arbitrary: fc.record({ abort: condition, body: inner, then: awkwardSteps(0, reactive) }) },
    { weight: 2, arbitrary: fc.record({ timeout: small(3), body: inner, then: awkwardSteps(0, reactive) }) },
    { weight: 2, arbitrary: fc.record({ loop: fc.tuple(fc.record({ abort: condition, body: inner })) }) },
  ];
  const pipeline = { pipeline: inner, dii: small(3), when: condition, until: condition, times: small(3) };
  const par = { par: fc.array(inner, { minLength: 1, maxLength: 3 }), sync: fc.constantFrom('implicit', 'explicit') };
  const step = fc.oneof(
    { weight: 3, arbitrary: row },
    { weight: 2, arbitrary: fc.record({ if: condition, then: inner, else: inner }) },
    { weight: 1, arbitrary: fc.record({ while: condition, body: inner }) },
    { weight: 1, arbitrary: fc.record({ loop: inner, until: condition }) },
    { weight: 1, arbitrary: fc.record({ repeat: fc.nat(2), body: inner }) },
    { weight: 3, arbitrary: some(par, ['par']) },
    { weight: 5, arbitrary: some(pipeline, ['pipeline']) },
    ...(reactive ? preempting : []),
  );
  return fc.array(step, { maxLength: 2 });
}

const aborted = fc.tuple(fc.record({ abort: awkwardCondition, body: awkwardSteps(2) }));

const awkwardSource = (flow) => ({ name: 'random', inputs: ['a', 'b'], resources: { p: 1, q: 1, r: 1, s: 1 }, flow });

/** The sources of structured specs with empty bodies, nested pipelines, shared resources and dead conditions. */
export const awkwardSources = fc
  .oneof(awkwardSteps(2), awkwardSteps(3), awkwardSteps(2, true), awkwardSteps(3, true), aborted)
  .map(awkwardSource);

const STATES = ['s0', 's1', 's2', 's3', 's4', 's5'];
const target = fc.constantFrom(...STATES, 'j.x', 'j.y', 'k.x', 'k.y', 'one.x');
const to = fc.oneof({ weight: 3, arbitrary: target }, { weight: 1, arbitrary: fc.array(target, { maxLength: 2 }) });
const edge = (when) => some({ when: fc.constant(when), to, do: mealyWord }, ['when', 'to']);
const next = fc.oneof(
  { weight: 1, arbitrary: target },
  { weight: 3, arbitrary: condition.chain((when) => fc.tuple(edge(when), edge(`!(${when})`))) },
  { weight: 1, arbitrary: fc.array(condition.chain(edge), { maxLength: 2 }) },
);
const join = (...arms: string[]) => fc.record({ arms: fc.constant(arms), next });
const state = (name: string) =>
  fc.record({ initial: name === 's1' ? fc.boolean() : fc.constant(name === 's0'), do: word, next });

/** The sources of graph specs with Mealy edges and joins that feed each other. Most have hazards. */
export const graphSources = fc
  .record({
    states: fc.record(Object.fromEntries(STATES.map((name) => [name, state(name)]))),
    joins: fc.record({ j: join('x', 'y'), k: join('x', 'y'), one: join('x') }),
  })
  .map(withResources);

const pattern = (length: number) =>
  fc.string({ unit: fc.constantFrom('0', '1', '-'), minLength: length, maxLength: length });
const stateName = fc.constantFrom(...STATES);
const kissLines = fc
  .tuple(pattern(2), stateName, stateName, pattern(3), fc.boolean())
  .map(([rest, from, to, output, loose]) =>
    // The next state is a function of the present one and the first input, so that overlapping lines agree.
    loose ? `-${rest} * * ${output}` : `${STATES.indexOf(to) % 2}${rest} ${from} TO ${output}`,
  );
const tableSpecs = fc
  .tuple(fc.array(kissLines, { minLength: 8, maxLength: 24 }), fc.array(stateName, { minLength: 12, maxLength: 12 }))
  .map(([lines, targets]) => {
    const table = lines.map((line) => line.replace('TO', targets[2 * Number(line[5]) + Number(line[0])]));
    return parseSpec(['.i 3', '.o 3', `000 s0 ${targets[0]} 001`, ...table].join('\n'), 'random.kiss2');
  });

export const anySpecs = fc.oneof(
  { weight: 6, arbitrary: flowSources.map((source) => readDefinition(source)) },
  { weight: 3, arbitrary: graphSources.map((source) => readDefinition(source)) },
  { weight: 1, arbitrary: tableSpecs },
);

const safe = (specs) =>
  specs
    .filter(({ rows }) => rows.length <= 60)
    .map((spec) => schedule(spec, new Budget(300_000), new Budget(300_000)))
    .filter(({ verdict }) => verdict === 'safe')
    .map(({ spec, schedule }) => ({ spec, schedule, proven: true }));

/** Controllers of all three forms that are proven free of hazards. All are called `random`. */
export const safeControllers = safe(anySpecs);

export const callingControllers = safe(callingSources.map((source) => readDefinition(source)));

const LONG = 1000;

/** A spec in which each `cycles` and `repeat` that can be a counter is one, with `scale` times its count. */
export function withCounters(source: object, scale = 1) {
  const lengthened = (value) => {
    if (Array.isArray(value)) return value.map(lengthened);
    if (typeof value !== 'object' || value.pipeline) return value;
    const longer = (key, item) => ((key === 'cycles' || key === 'repeat') && item > 1 ? LONG + item : lengthened(item));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, longer(key, item)]));
  };
  // The reader counts only what is long, so the counts are cut down afterwards.
  const spec = readDefinition(lengthened(source));
  for (const step of allSteps(spec.flow)) if (step.kind === 'counted') step.times = scale * (step.times - LONG);
  return spec;
}

const counted = (body) => fc.record({ repeat: fc.integer({ min: 2, max: 3 }), body });
const between = (rows, body) => fc.tuple(rows, counted(body), rows).map((parts) => parts.flat());
const around = (body, rows = awkwardSteps(0)) =>
  fc.oneof(
    fc.tuple(counted(body)),
    fc.tuple(fc.record({ loop: fc.tuple(counted(body)), until: awkwardCondition })),
    fc.tuple(fc.record({ stall: awkwardCondition, body: between(rows, body) })),
    fc.tuple(fc.record({ loop: fc.tuple(fc.record({ abort: awkwardCondition, body: between(rows, body) })) })),
    fc.tuple(fc.record({ par: fc.tuple(between(rows, rows), fc.oneof(between(rows, body), body)) })),
    fc.tuple(fc.record({ par: fc.tuple(between(rows, body), between(rows, body)) })),
  );

/** The sources of structured specs with repeats around, inside and beside every construct, for `withCounters`. */
export const repeatingSources = fc.oneof(
  fc.record({ flow: around(steps(2, 1), steps(0)) }).map(withResources),
  ...[around(awkwardSteps(1, true)), around(around(awkwardSteps(1)))].map((flows) => flows.map(awkwardSource)),
);

/** Safe controllers with counters. */
export const countedControllers = (scale = 1) =>
  safe(repeatingSources.map((source) => withCounters(source, scale)).filter(({ flow }) => hasCounter(flow)));
