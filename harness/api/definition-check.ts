// A compile-time check that SpecDefinition keeps up with the schema of spec files. Nothing imports it.
// SpecDefinition is written out because it is stricter than the schema's type, in which any keys of a step go together.
import type { NextSource, STEP_KEYS, SpecSource, StepSource } from '../controller/spec/schema.js';
import type { SpecDefinition } from './definition.js';

type KeysOf<Union> = Union extends object ? keyof Union : never;
type ValuesOf<Union, Key extends string> = Union extends { [_ in Key]?: infer Map } ? Map[keyof Map] : never;
type ItemsOf<Union> = Union extends (infer Item)[] ? Item : never;
type TypeDifference<A, B> = Exclude<A, B> | Exclude<B, A>;
type KeyDifference<A, B> = TypeDifference<KeysOf<A>, KeysOf<B>>;
type EntryDifference<Key extends string> = KeyDifference<ValuesOf<SpecSource, Key>, ValuesOf<SpecDefinition, Key>>;
/** The compiler's error names what differs. */
type None<Differing extends never> = Differing;

type DefinedStep = Extract<SpecDefinition, { flow: unknown }>['flow'][number];
type DefinedEdge = ItemsOf<ValuesOf<SpecDefinition, 'states'>['next']>;
type StepOfKind<Kind extends string> = Extract<DefinedStep, Record<Kind, unknown>>;
type StepKeys = typeof STEP_KEYS;

export type Agreement = [
  None<Exclude<SpecDefinition, SpecSource>>,
  None<KeyDifference<Omit<SpecSource, '$schema' | 'formatVersion'>, SpecDefinition>>,
  None<EntryDifference<'resources'>>,
  None<EntryDifference<'states'>>,
  None<EntryDifference<'joins'>>,
  None<KeyDifference<ItemsOf<NextSource>, DefinedEdge>>,
  None<KeyDifference<StepSource, DefinedStep>>,
  None<
    { [Kind in keyof StepKeys]: TypeDifference<Kind | StepKeys[Kind][number], keyof StepOfKind<Kind>> }[keyof StepKeys]
  >,
  None<TypeDifference<StepSource['sync' | 'dii'], StepOfKind<'par'>['sync'] | StepOfKind<'pipeline'>['dii']>>,
];
