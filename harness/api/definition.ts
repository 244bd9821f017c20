import { readDefinition } from '../controller/spec/define.js';
import type { Spec } from '../controller/spec/model.js';

type ValueDefinition = number | bigint | boolean;
type ConditionDefinition = string | boolean;
type PortDefinition = { width: number; ops?: Record<string, ValueDefinition> };
type Resources = Record<string, number | (PortDefinition & { default?: ValueDefinition | string; internal?: boolean })>;

/** If the resources are known to the compiler, so are their names and their ops. */
type WordDefinition<Of extends Resources> = string extends keyof Of
  ? Record<string, ValueDefinition | string>
  : { [Name in keyof Of]?: ValueDefinition | (Of[Name] extends { ops: infer Ops } ? keyof Ops : never) };

type StepDefinition<Of extends Resources> =
  | { do: WordDefinition<Of>; name?: string; cycles?: number; until?: ConditionDefinition }
  | { if: ConditionDefinition; then?: StepDefinition<Of>[]; else?: StepDefinition<Of>[]; balance?: boolean }
  | { case: string; of: Record<string, StepDefinition<Of>[]>; else?: StepDefinition<Of>[]; balance?: boolean }
  | { while: ConditionDefinition; body: StepDefinition<Of>[] }
  | { loop: StepDefinition<Of>[]; until?: ConditionDefinition }
  | { repeat: number; body: StepDefinition<Of>[] }
  | { par: StepDefinition<Of>[][]; sync?: 'auto' | 'implicit' | 'explicit' }
  | {
      pipeline: StepDefinition<Of>[];
      dii?: number | 'auto';
      when?: ConditionDefinition;
      until?: ConditionDefinition;
      times?: number;
    }
  | { emit: WordDefinition<Of> }
  | { stall: ConditionDefinition; body: StepDefinition<Of>[] }
  | { abort: ConditionDefinition; body: StepDefinition<Of>[]; then?: StepDefinition<Of>[] }
  | { timeout: number; body: StepDefinition<Of>[]; then?: StepDefinition<Of>[] }
  | { call: string };

type NextDefinition<Of extends Resources> =
  string | { when?: ConditionDefinition; to?: string | string[]; do?: WordDefinition<Of> }[];

type Behaviour<Of extends Resources> =
  | { start?: ConditionDefinition; flow: StepDefinition<Of>[]; flows?: Record<string, StepDefinition<Of>[]> }
  | {
      states: Record<string, { initial?: boolean; do?: WordDefinition<Of>; next?: NextDefinition<Of> }>;
      joins?: Record<string, { arms: string[]; next?: NextDefinition<Of> }>;
    };

/** A spec as an object, with the keys of a spec file. */
export type SpecDefinition<Of extends Resources = Resources> = {
  name: string;
  inputs?: string[] | Record<string, number | PortDefinition>;
  resources: Of;
} & Behaviour<NoInfer<Of>>;

/** Has the compiler check the names of resources and ops, and checks the rest at once. */
export function defineSpec<const Of extends Resources, Inputs extends SpecDefinition['inputs'] = string[]>(
  definition: SpecDefinition<Of> & { inputs?: Inputs },
): SpecDefinition & { inputs?: Inputs } {
  const untyped = definition as SpecDefinition & { inputs?: Inputs };
  readDefinition(untyped);
  return untyped;
}

export const readSource = (spec: string | SpecDefinition): string | Spec =>
  typeof spec === 'string' ? spec : readDefinition(spec);
