/** Whether an output of an AIG can ever be high. */
export type Answer =
  | { readonly result: 'never'; readonly engine: Engine }
  /** `frames` make it high in the last of them. Each has a cycle's inputs, with input `i` in bit `i`. */
  | { readonly result: 'reached'; readonly engine: Engine; readonly frames: readonly bigint[] }
  | { readonly result: 'unknown'; readonly reason: string };

export type Engine = 'abc' | 'enumeration';
