export function chunks<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const byKey = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!byKey.get(key)?.push(item)) byKey.set(key, [item]);
  }
  return byKey;
}

/** The items that share a key, in the order in which the keys first appear. */
export function groups<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  return [...groupBy(items, keyOf).values()];
}

/** `Array.isArray`, for a value whose type should stay as it is declared. */
export const isList: (value: unknown) => boolean = Array.isArray;

export const count = (length: number, first = 0, stride = 1): number[] =>
  Array.from({ length }, (_, index) => first + index * stride);
