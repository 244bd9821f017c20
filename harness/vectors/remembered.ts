const MAX_REMEMBERED = 4096;

/** `convert`, done once for each of the first values that it meets: a long trace repeats a few millions of times. */
export function remembered<From extends string | bigint, To>(convert: (from: From) => To): (from: From) => To {
  const known = new Map<From, To>();
  return (from) => {
    let to = known.get(from);
    if (to === undefined) {
      to = convert(from);
      // A string may be a slice of a large piece of a file. Keeping a copy lets that piece go.
      if (known.size < MAX_REMEMBERED) known.set(structuredClone(from), to);
    }
    return to;
  };
}
