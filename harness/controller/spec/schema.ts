import * as z from 'zod';

/** The keys that go with each kind of step, after the one that names it. */
export const STEP_KEYS = {
  do: ['name', 'cycles', 'until'],
  if: ['then', 'else', 'balance'],
  case: ['of', 'else', 'balance'],
  while: ['body'],
  loop: ['until'],
  repeat: ['body'],
  par: ['sync'],
  pipeline: ['dii', 'when', 'until', 'times'],
  emit: [],
  stall: ['body'],
  abort: ['body', 'then'],
  timeout: ['body', 'then'],
  call: [],
} as const;

const name = z.union([z.string(), z.number()]);
const condition = z
  .union([z.string(), z.boolean()])
  .describe('Inputs, resources, comparisons, true, false, !, &&, || and brackets.');
const value = z.union([z.string(), z.number(), z.bigint(), z.boolean()]);
const word = z.record(z.string(), value).describe('An op or a number for each resource that is driven.');
const count = z.int().min(1);
const input = z.strictObject({ width: count, ops: z.record(z.string(), value).optional() });
const resource = input.extend({
  default: value.describe('What it reads while nothing drives it.').optional(),
  internal: z.boolean().describe('Only conditions read it. It is no port.').optional(),
});

const step = z
  .strictObject({
    do: word.optional(),
    name: name.describe('Labels the row.').optional(),
    cycles: count.describe('Keeps it active for this many cycles.').optional(),
    until: condition.optional(),
    if: condition.optional(),
    get then() {
      return z.array(step).optional();
    },
    get else() {
      return z.array(step).optional();
    },
    case: z.string().describe('An input, or a slice of one.').optional(),
    get of() {
      return z.record(z.string(), z.array(step)).describe('The steps for each number or op.').optional();
    },
    balance: z.boolean().describe('Pads the shorter arms with empty rows.').optional(),
    while: condition.optional(),
    get body() {
      return z.array(step).optional();
    },
    get loop() {
      return z.array(step).describe('Runs, then tests `until`.').optional();
    },
    repeat: z.int().min(0).optional(),
    get par() {
      return z.array(z.array(step)).min(1).describe('Branches that start together.').optional();
    },
    sync: z.enum(['auto', 'implicit', 'explicit']).optional(),
    get pipeline() {
      return z.array(step).describe('Started again while earlier tokens are still in it.').optional();
    },
    dii: z
      .union([count, z.literal('auto')])
      .describe('Cycles from one start to the next decision.')
      .optional(),
    when: condition.optional(),
    times: count.optional(),
    emit: word.describe('Driven in the cycle at whose end a token passes.').optional(),
    stall: condition.describe('Freezes the body while it holds.').optional(),
    abort: condition.describe('Ends the body when it holds, and goes on through `then`.').optional(),
    timeout: count.describe('Ends the body after this many cycles, and goes on through `then`.').optional(),
    call: name.describe('One of `flows`.').optional(),
  })
  .meta({
    id: 'step',
    oneOf: Object.entries(STEP_KEYS).map(([kind, keys]) => ({
      required: [kind],
      propertyNames: { enum: [kind, ...keys] },
    })),
  });

const edge = z.strictObject({
  when: condition.optional(),
  to: z
    .union([name, z.array(name)])
    .describe('States, or arms written join.arm.')
    .optional(),
  do: word.optional(),
});
const next = z.union([name, z.array(z.union([name, edge])), edge]).meta({ id: 'next' });

export const specSchema = z
  .strictObject({
    $schema: z.string().optional(),
    formatVersion: z.literal(1).optional(),
    name: z.string().describe("The Verilog module. Default: the file's stem.").optional(),
    inputs: z
      .union([z.array(z.string()), z.record(z.string(), z.union([count, input]))])
      .describe('Names of one-bit inputs, or for each input a width, or a width and named values.')
      .nullish(),
    resources: z
      .record(z.string(), z.union([count, resource]))
      .describe("The ROM's columns: a width, or a width and named values."),
    start: condition.optional(),
    flow: z.array(step).optional(),
    flows: z.record(z.string(), z.array(step)).describe('Lists of steps for `call`, by name.').optional(),
    states: z
      .record(z.string(), z.strictObject({ initial: z.boolean(), do: word, next }).partial().nullable())
      .optional(),
    joins: z.record(z.string(), z.strictObject({ arms: z.array(name).min(1), next: next.optional() })).optional(),
  })
  .meta({ title: 'mtrom spec', oneOf: [{ required: ['flow'] }, { required: ['states'] }] });

/** A spec as a file holds it. */
export type SpecSource = z.input<typeof specSchema>;
export type StepSource = z.input<typeof step>;
export type NextSource = z.input<typeof next>;
export type WordSource = z.input<typeof word>;

/** The same schema for editors. JSON has one kind of integer, however wide. */
export function specJsonSchema(): object {
  return z.toJSONSchema(specSchema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      if (zodSchema instanceof z.ZodBigInt) jsonSchema.type = 'integer';
    },
  });
}
