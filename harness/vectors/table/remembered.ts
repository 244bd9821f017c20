const MAX_REMEMBERED = 4096;

/** `convert`, done once for each of the first cells that it meets: a long trace repeats a few millions of times. */
export function remembered<To>(convert: (cell: string) => To): (cell: string) => To {
  const known = new Map<string, To>();
  const byCharacter = new Array<To | undefined>(128).fill(undefined);
  return (cell) => {
    if (cell.length === 1 && cell.charCodeAt(0) < byCharacter.length)
      return (byCharacter[cell.charCodeAt(0)] ??= convert(cell));
    let to = known.get(cell);
    if (to === undefined) {
      to = convert(cell);
      // A cell may be a slice of a large piece of a file. Keeping a copy lets that piece go.
      if (known.size < MAX_REMEMBERED) known.set(structuredClone(cell), to);
    }
    return to;
  };
}
