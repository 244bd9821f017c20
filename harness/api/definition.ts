import { readDefinition } from '../controller/spec/define.js';
import { loadSpec } from '../controller/spec/load.js';
import type { Spec } from '../controller/spec/model.js';

type Value = number | bigint | boolean;
type Condition = string | boolean;
type Resources = Record<string, number | { width: number; ops?: Record<string, Value> }>;

/** Where the resources are known to the compiler, so are their names and their ops. */
type Word<Of extends Resources> = string extends keyof Of
  ? Record<string, Value | string>
  : { [Name in keyof Of]?: Value | (Of[Name] extends { ops: infer Ops } ? keyof Ops : never) };

type Step<Of extends Resources> =
  | { do: Word<Of>; name?: string; cycles?: number; until?: Condition }
  | { if: Condition; then?: Step<Of>[]; else?: Step<Of>[]; balance?: boolean }
  | { while: Condition; body: Step<Of>[] }
  | { loop: Step<Of>[]; until?: Condition }
  | { repeat: number; body: Step<Of>[] }
  | { par: Step<Of>[][]; sync?: 'auto' | 'implicit' | 'explicit' }
  | { pipeline: Step<Of>[]; dii?: number | 'auto'; when?: Condition; until?: Condition; times?: number };

type Next<Of extends Resources> = string | { when?: Condition; to?: string | string[]; do?: Word<Of> }[];

type Behaviour<Of extends Resources> =
  | { start?: Condition; flow: Step<Of>[] }
  | {
      states: Record<string, { initial?: boolean; do?: Word<Of>; next?: Next<Of> }>;
      joins?: Record<string, { arms: string[]; next?: Next<Of> }>;
    };

/** A spec as an object, with the keys of a spec file. */
export type SpecDefinition<Of extends Resources = Resources> = {
  name: string;
  inputs?: string[];
  resources: Of;
} & Behaviour<NoInfer<Of>>;

/** Has the compiler check the names of resources and ops, and checks the rest at once. */
export function defineSpec<const Of extends Resources>(definition: SpecDefinition<Of>): SpecDefinition {
  const untyped = definition as SpecDefinition;
  readDefinition(untyped);
  return untyped;
}

export async function specOf(spec: string | SpecDefinition): Promise<Spec> {
  return typeof spec === 'string' ? loadSpec(spec) : readDefinition(spec);
}
